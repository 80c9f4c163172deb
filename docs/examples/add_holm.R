# Stands in for a system that closedtest cannot reach: reads the cases, and adds a column.
cases <- read.csv("cases.csv")
cases$adjusted <- ave(cases$p, cases$case, FUN = function(p) p.adjust(p, "holm"))
write.csv(cases, "results.csv")
