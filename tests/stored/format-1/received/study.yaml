data: claims.csv.gz
