# glmnet as a peer: Rscript glmnet.R FOLDER LOSS. __init__.py describes what it reads and prints.
suppressMessages(library(glmnet))
arguments <- commandArgs(TRUE)
place <- function(name) file.path(arguments[1], name)
given <- function(name) if (file.exists(place(name))) readBin(place(name), "double", file.size(place(name)) / 8)

y <- given("y")
starts <- given("indptr")
X <- if (is.null(starts)) matrix(given("data"), length(y)) else sparseMatrix(
  i = given("indices"), p = starts, x = given("data"), dims = c(length(y), length(starts) - 1), index1 = FALSE
)
family <- c(squared = "gaussian", logistic = "binomial", poisson = "poisson")[[arguments[2]]]
lambdas <- given("lambdas")
offsets <- given("offset")

input <- file("stdin", "r")
cat("ready\n")
while (length(line <- readLines(input, 1))) {
  spent <- system.time(fit <- suppressWarnings(glmnet(
    X, y, family, offset = offsets, lambda = lambdas, standardize = FALSE, thresh = as.numeric(line), maxit = 1e7
  )))
  writeBin(as.vector(as.matrix(coef(fit))), place("found"))
  cat(spent[["elapsed"]], spent[["user.self"]] + spent[["sys.self"]], "\n")
}
