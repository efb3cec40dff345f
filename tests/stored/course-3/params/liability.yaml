# The claims have no dates and are sorted by size, so figures are per claim, not per year.
title: General liability claims with policy limits
data: lossalae
value: loss
censored: capped
paired: alae
unit: USD
noun: claim
threshold: 100000
layers: [500k xs 500k, 4m xs 1m]
