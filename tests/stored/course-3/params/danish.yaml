title: Danish fire insurance losses, 1980–1990
data: danish
value: loss
date: date
unit: million DKK
threshold: 95%
block: month
return_periods: [10, 50, 100, 200]
layers:
  - 40 xs 10
  - layer: 150 xs 50
    reinstatements: [100%]
seed: 1
