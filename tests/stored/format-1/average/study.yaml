data: danish
maximum_loss: 2000
frequency: recent
layers: [40 xs 10]
loading: 10%
