# A simulated listing: each large claim at every year-end since it first passed the reporting
# threshold. Claims are reported a year late on average, and first reserved too low.
# The truth for 2025 is 60 claims above 500,000, whose excesses are GPD with scale 400,000 and
# shape 0.55. That makes the 100-year level 86.8m, and the layers' expected losses 10.72m and
# 7.11m before annual terms.
title: A simulated motor liability treaty, 2013–2024
data: treaty
value: incurred
date: accident_date
claim: claim
valued: valuation_date
rows: latest
period: [2013, 2024]
unit: EUR
noun: claim
inflation: 4%
exposure:  # vehicle years in thousands; 2025 is the plan
  {2013: 100.0, 2014: 103.0, 2015: 106.1, 2016: 109.3, 2017: 112.6, 2018: 115.9, 2019: 119.4,
   2020: 123.0, 2021: 126.7, 2022: 130.5, 2023: 134.4, 2024: 138.4, 2025: 142.6}
reporting_threshold:
  {2013: 500k, 2014: 500k, 2015: 500k, 2016: 500k, 2017: 500k, 2018: 500k,
   2019: 750k, 2020: 750k, 2021: 750k, 2022: 750k, 2023: 750k, 2024: 750k}
layers:
  - 3m xs 2m
  - layer: 15m xs 5m
    reinstatements: [100%, 100%]
loading: 15%
