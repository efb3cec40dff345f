data: portpirie
kind: maxima
model: gev
