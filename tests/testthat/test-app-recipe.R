# The app's choices, without a browser.
app_with <- function(counts, ..., roles = list()) {
  usual <- list(study = "upload", census = "before", breeding = 3, seed = 1)
  names <- named(lapply(usual_stages, toString), paste0("names_", names(usual_stages)))
  input <- utils::modifyList(c(app_studies$upload$settings, usual, names), c(list(...), roles))
  upload <- list(name = "counts.csv", path = "here", data = counts)
  id <- function(kind, ...) if (kind == "column") list(...)[[3]] else kind
  list(input = input, state = list(uploads = list(counts = upload)), id = id)
}

planned <- function(...) hushed(recipe_plan(app_recipe(app_with(...))))$description

herd <- data.frame(year = 2001:2006, total = 100 + 1:6)

test_that("the app's life cycles are the matrices that its words describe", {
  matrix_of <- function(rates, ...) {
    model <- planned(herd, ...)$model
    unname(projection_matrix(model, c(young_per_female = 1.2, first_year_survival = 0.5, rates))[,])
  }
  rates <- c(survival_young = 0.7, survival_yearling = 0.8, survival_adult = 0.9)
  expect_equal(matrix_of(rates, structure = "young"), rbind(c(0, 0.3), c(0.7, 0.9)))
  expect_equal(
    matrix_of(rates, structure = "ages", census = "after"),
    rbind(c(0, 0, 0.54), c(0.7, 0, 0), c(0, 0.8, 0.9))
  )
  expect_equal(
    matrix_of(rates, structure = "ages", breeding = 1),
    rbind(0.3, c(0.7, 0, 0), c(0, 0.8, 0.8))
  )
  rates <- c(survival_calf = 0.7, survival_hind = 0.9, survival_stag = 0.8)
  expect_equal(
    matrix_of(rates, structure = "sexes", names_sexes = "calf, hind, stag"),
    rbind(c(0, 0.6, 0), c(0.35, 0.9, 0), c(0.35, 0, 0.8))
  )
  expect_refusal(
    planned(herd, structure = "sexes", names_sexes = "a, b"),
    "argument",
    "3 different"
  )
  expect_refusal(planned(herd, structure = "young", names_young = "a, b()"), "argument", "b()")
})

test_that("columns are matched where that is plain, and asked about where it is not", {
  sheet <- frame(herd[1], fawns = 5, does = 9, cv = 0.1, doe_harvest = 2, snow = 1:6, note = "x")
  expect_identical(
    unname(plain_roles("counts", sheet, c("fawn", "doe"))),
    c("year", "fawn", "doe", "cv", "harvest:doe", "", "-")
  )
  expect_refusal(planned(sheet), "data", "fawns", "does", "doe_harvest", "snow")
  roles <- list(fawns = "total", does = "total", doe_harvest = "harvest:total", snow = "-")
  found <- planned(sheet, roles = roles)
  expect_equal(found$observations$count, rep(14, 6))
  expect_equal(found$harvest$amount, rep(2, 6))
  expect_refusal(planned(sheet, roles = replace(roles, "snow", "cv")), "data", "Only one of")
  expect_refusal(planned(sheet, roles = c(roles, note = "total")), "data", "not a number")
})

test_that("a filled-in template needs no matching", {
  filled <- function(name, values) {
    lines <- template_lines(name)
    quietly(read_counts(saved(c(lines[1], paste0(sub(",+$", ",", lines[-1]), values)))))
  }
  expect_equal(planned(filled("one", "100,,7"))$harvest$amount, rep(7, 10))
  found <- planned(filled("stages", "20,80,0.1,1,6"), structure = "young")
  expect_equal(c(tapply(found$harvest$amount, found$harvest$group, mean)), c(adult = 6, young = 1))
  expect_equal(
    planned(filled("sites", paste0(c("a", "b"), ",50,0.1")))$partitions$total$sites,
    c("a", "b")
  )
})
