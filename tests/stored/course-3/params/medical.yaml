# One row is one person's medical expenses in one of five study years. People recur across
# years, so the rows are not quite independent. Annual figures are for a cohort of average size.
title: Annual medical expenses in the RAND Health Insurance Experiment
data: randhie
value: meddol
date: none
group: study_year
unit: USD
noun: annual expense
years: 5
chronological: false  # the rows are in order of person
block: 200
layers: [15k xs 10k, 75k xs 25k]
