data: danish
model: pareto
alpha: 1.5
threshold: 10
reporting_threshold: 1
layers: [40 xs 10]
