# cv.glmnet with five folds, in each of the folders given. In each it writes the file `found`: the seconds, the
# parameters at the least error, and the predicted mean of each row past those of y.
suppressMessages(library(glmnet))
for (folder in commandArgs(TRUE)) {
  place <- function(name) file.path(folder, name)
  given <- function(name) if (file.exists(place(name))) readBin(place(name), "double", file.size(place(name)) / 8)
  X <- sparseMatrix(i = given("indices"), p = given("indptr"), x = given("data"), dims = given("shape"), index1 = FALSE)
  if (length(X@x) > 0.3 * length(X)) X <- as.matrix(X)
  y <- given("y")
  train <- seq_along(y)
  known <- X[train, ]
  offsets <- given("offset")
  set.seed(0)
  spent <- system.time(fit <- cv.glmnet(known, y, offset = offsets[train], family = readLines(place("family")), nfolds = 5))
  means <- predict(fit, X[-train, ], newoffset = offsets[-train], s = "lambda.min", type = "response")
  writeBin(c(spent[["elapsed"]], 1 + unname(fit$nzero[fit$index[1]]), means), place("found"))
}
