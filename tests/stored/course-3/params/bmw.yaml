# The lower tail: a fall of 0.05 in the log price is a loss of 0.05.
title: Daily falls in the BMW share price, 1973–1996
data: bmw
value: log_return
date: date
tail: lower
noun: daily loss
block: quarter
