title: Daily rainfall in south-west England
data: rain
value: rain
date: none
unit: mm
noun: daily total
kind: series
years: 48.030137  # 17,531 days at 365 a year
threshold: 30
block: 365
# decluster: 1    # count a run of wet days as one event
