data: danish
event: 3
development: [70%, 90%, 100%]
layers: [100 xs 50]
