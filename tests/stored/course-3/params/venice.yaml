title: Highest sea levels in Venice, 1931–1981
data: venice
value: r1
date: year
largest: [r2, r3, r4, r5, r6, r7, r8, r9, r10]
unit: cm
noun: annual maximum
block: year
trend: 2005
