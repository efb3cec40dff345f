data: danish
size_trend: true
layers:
  - layer: 40 xs 10
    selected: 110
    reason: Two large risks have been added.
  - layer: 150 xs 50
    reinstatements: [100%]
loading: 10%
expenses: 10%
subject_premium: 1200
