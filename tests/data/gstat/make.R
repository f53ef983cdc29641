# Writes points.csv and expected.csv. Run it in this folder: Rscript make.R
library(sp)
library(gstat)
set.seed(1)
covariate <- function(at) cos(at$x / 7) + sin(at$y / 5)
points <- data.frame(x = round(runif(80, 0, 40), 2), y = round(runif(80, 0, 40), 2))
points$value <- round(3 + sin(points$x / 6) + 0.5 * covariate(points) + rnorm(80, sd = 0.2), 4)
write.csv(points, "points.csv", row.names = FALSE, quote = FALSE)
cells <- expand.grid(x = c(3.5, 17.5, 36.5), y = c(5.5, 20.5, 33.5))
points$covariate <- covariate(points)
cells$covariate <- covariate(cells)

# A sill of 0.8 and a range of 20 m. Err is a nugget that is noise, and not part of the field.
model <- function(name, range, ...) vgm(0.8, name, range, Err = 0.05, ...)
cases <- list(
  exponential = list(value ~ 1, model("Exp", 20 / 3)),
  spherical = list(value ~ 1, model("Sph", 20)),
  gaussian = list(value ~ 1, model("Gau", 20 / sqrt(3))),
  matern32 = list(value ~ 1, model("Mat", 20 / 4.75, kappa = 1.5)),
  matern52 = list(value ~ 1, model("Mat", 20 / 5.92, kappa = 2.5)),
  exact = list(value ~ 1, vgm(0.8, "Exp", 20 / 3)),
  anisotropic = list(value ~ 1, model("Sph", 20, anis = c(30, 0.4))),
  linear = list(value ~ x + y, model("Exp", 20 / 3)),
  quadratic = list(value ~ x + y + I(x^2) + I(x * y) + I(y^2), model("Exp", 20 / 3)),
  drift = list(value ~ covariate, model("Exp", 20 / 3))
)
rows <- lapply(names(cases), function(name) {
  found <- krige(cases[[name]][[1]], ~ x + y, points, cells, cases[[name]][[2]], debug.level = 0)
  data.frame(case = name, x = cells$x, y = cells$y, estimate = found$var1.pred, variance = found$var1.var)
})
write.csv(do.call(rbind, rows), "expected.csv", row.names = FALSE, quote = FALSE)
