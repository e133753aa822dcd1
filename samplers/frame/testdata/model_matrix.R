# Writes model_matrix.golden, R's answers for the formulas below: Rscript model_matrix.R
data <- read.csv("trial.csv", check.names = FALSE)
# Levels in the order of an English locale, whichever one this runs in.
data$g <- factor(data$g, levels = c("a", "b", "C", "d"))
formulas <- c(
  "y ~ x", "y ~ 1", "y ~ x + z", "y ~ .", "y ~ . - t - dose", "y ~ x - 1", "y ~ 0 + x", "y ~ -1 + x + 1",
  "y ~ g", "y ~ g + z", "y ~ g - 1", "y ~ x + g + h - 1", "y ~ ok", "y ~ ok + x - 1", "y ~ factor(dose)",
  "y ~ x:z", "y ~ x * z", "y ~ z:x + x", "y ~ x * g", "y ~ x:g", "y ~ x + x:g", "y ~ g + g:x", "y ~ g * h", "y ~ g:h",
  "y ~ g:h - 1", "y ~ g * h - 1", "y ~ g + g:h", "y ~ x:g + h - 1", "y ~ x + x:g - 1", "y ~ x + x:g + x:h - 1",
  "y ~ x:z + x:h", "y ~ g * h * x", "y ~ h * ok * x - h:ok:x", "y ~ (x + z + h)^2", "y ~ (x + t + h + ok)^3",
  "y ~ (x + z):(h + ok)", "y ~ (x + t) * h", "y ~ g/x", "y ~ (h + ok)/x", "y ~ h + x %in% h", "y ~ x + x",
  "y ~ log(x)", "y ~ log(x+1) + sqrt(t) + exp(-z)", "y ~ scale(x) + z", "y ~ scale(z) * h", "y ~ scale(log(x))",
  "y ~ x + I(x^2)", "y ~ I(-x^2) + I(2^-x) + I((x-1)*z/2)", "y ~ I(x > 2)", "y ~ I(x >= 2 & !ok | t < 7)",
  "y ~ I(g == 'a')", "y ~ I(ok * x)", "y ~ relevel(g, ref = 'b')", "y ~ `body mass` * h", "y ~ log(`body mass`)",
  "y ~ x + offset(log(t))", "y ~ offset(z) + x + offset(t/10)", "log(t) ~ .", "x > 2 ~ t", "~ x + h"
)
line <- function(name, values) cat(name, "\t", paste(sprintf("%.15g", as.numeric(values)), collapse = " "), "\n", sep = "")
sink("model_matrix.golden")
for (text in formulas) {
  frame <- model.frame(as.formula(text), data, drop.unused.levels = TRUE)
  x <- model.matrix(attr(frame, "terms"), frame)
  cat(text, "\n", sep = "")
  line("rows", as.integer(rownames(x)) - 1)
  line("response", model.response(frame))
  line("offset", if (is.null(model.offset(frame))) rep(0, nrow(x)) else model.offset(frame))
  for (name in colnames(x)) line(name, x[, name])
  cat("\n")
}
sink()
