# A template for the Society of Actuaries' group medical large-claims data, which are not bundled.
# Download them from the Society, copy this file into the same folder, set data and value to match
# your copy, and run: evt report soa.yaml
title: Group medical large claims
data: soa.csv
value: size        # the column of total charges for each claimant
unit: USD
noun: claim
years: 1           # one claim year; for several in one file, remove this and name the date column
# date: year       # each year is then fitted alone, and the later ones test the earlier
chronological: false
threshold: auto    # or a number, such as 200000
return_periods: [1, 10, 100]
layers: [500k xs 500k, 4m xs 1m]
