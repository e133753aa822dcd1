# Writes the files of this folder that come from base R, haven and jsonlite. Run it here, in a UTF-8 locale.
library(haven)
trial <- data.frame(
  id = 1:4,
  dose = c(0.5, NA, -2.25, 1e10),
  town = c("Zürich", "it's \"Bern\"?", NA, "Zürich"),
  pain = factor(c("severe", "none", NA, "mild"), c("none", "mild", "severe", "unused")),
  day = as.Date(c("2024-02-29", NA, "1959-12-31", "1970-01-01")),
  at = as.POSIXct(c("2024-02-29 08:30:15", "1959-12-31 23:59:59", NA, "2000-01-01 00:00:00"), tz = "UTC")
)
for (compression in c("gzip", "bzip2", "xz", "zstd")) saveRDS(trial, paste0("trial-", compression, ".rds"), compress = compression)
saveRDS(trial, "trial-plain.rds", compress = FALSE)
saveRDS(trial, "trial-ascii.rds", ascii = TRUE, compress = FALSE)
saveRDS(trial, "trial-2.rds", version = 2)
writeBin(serialize(trial, NULL, xdr = FALSE), "trial-native.rds")
save(trial, file = "trial.rda", compress = "xz")
save(trial, file = "trial-ascii.rda", ascii = TRUE, version = 2)
for (version in c(13, 14, 15)) write_dta(trial, paste0("trial-", version, ".dta"), version = version)
for (compression in c("byte", "none", "zsav")) write_sav(trial, paste0("trial-", compression, ".sav"), compress = compression)
jsonlite::write_json(trial, "records.json", pretty = TRUE)

# Code and environments stand before the data, and must be passed over.
stop_if_run <- compiler::cmpfun(function(x) for (i in x) stop("this was run", i))
settings <- list2env(list(n = 1i, bytes = as.raw(1:3), formula = y ~ x, sum = sum, namespace = asNamespace("stats")))
delayedAssign("lazy", stop("this was run"), assign.env = settings)
cars <- head(mtcars[1:2], 2)
X <- matrix(1:4, 2, dimnames = list(NULL, c("a", "b")))
save(stop_if_run, settings, cars, trial, X, file = "workspace.rda", compress = FALSE)
saveRDS(stop_if_run, "function.rds")

odd <- data.frame(ok = c(TRUE, NA), sorted = sort(c(2, 1)), text = as.character(c(1e5, 0.25)), whole = as.character(99999:100000))
odd$latin <- iconv(c("é", "a"), "UTF-8", "latin1")
odd$scaled <- scale(c(1, 3), scale = FALSE)
odd$M <- X
odd$lists <- list(1, 2:3)
odd$wait <- as.difftime(c(1, 2), units = "weeks")
odd$local <- as.POSIXct(c("2024-07-01 12:00:00", NA), tz = "Europe/Zurich")
saveRDS(odd, "odd.rds")

survey <- data.frame(
  agree = labelled(c(3, 1, tagged_na("a"), 2), c(no = 1, perhaps = 2, yes = 3, refused = tagged_na("a"))),
  age = labelled(c(34, 99, 51, NA), c(unknown = 99)),
  essay = c(strrep("long ", 500), "", "short", strrep("long ", 500))
)
survey$essay <- trimws(survey$essay)
write_dta(survey, "survey.dta")
survey$agree <- labelled_spss(c(3, 1, 9, 2), c(no = 1, perhaps = 2, yes = 3, refused = 9), na_values = 9)
survey$monthly_income <- labelled_spss(c(100, -1, -8, 250), na_range = c(-9, -1))
survey$sex <- labelled_spss(c("m", "f", "x", "f"), c(male = "m", female = "f"), na_values = "x")
write_sav(survey, "survey.sav")
saveRDS(survey, "survey.rds")
