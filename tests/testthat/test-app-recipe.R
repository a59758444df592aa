# The app's choices, without a browser.
app_with <- function(counts, ..., roles = list(), more = list()) {
  usual <- list(study = "upload", census = "before", breeding = 3, seed = 1, seen = "all")
  names <- named(lapply(usual_stages, toString), paste0("names_", names(usual_stages)))
  input <- utils::modifyList(c(app_studies$upload$settings, usual, names), c(list(...), roles))
  upload <- list(name = "counts.csv", path = "here", data = counts)
  id <- function(kind, ...) if (kind == "column") list(...)[[3]] else kind
  list(input = input, state = list(uploads = c(list(counts = upload), more)), id = id)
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

test_that("a total is never added to its parts", {
  sheet <- frame(herd[1], calves = 11:16, cows = 50, bulls = 20, total = 81:86)
  expect_equal(planned(sheet)$observations$count, 81:86)
  staged <- planned(sheet, structure = "sexes", names_sexes = "calves, cows, bulls")
  expect_setequal(staged$observations$series, c("calves", "cows", "bulls"))
  roles <- list(calves = "total", cows = "total", bulls = "total")
  expect_refusal(planned(sheet, roles = roles), "data", "total", "twice")
  expect_equal(planned(sheet, roles = c(roles, total = "-"))$observations$count, 81:86)
})

test_that("counts of pairs or females meet only the females in the harvest", {
  sheet <- frame(herd[1], pairs = 100, harvest = 20)
  expect_refusal(planned(sheet), "argument", "pairs", "female")
  found <- planned(sheet, female_share = 40)
  expect_equal(unique(found$harvest$amount), 8)
  expect_identical(found$facts$units, "pairs")
  sheet <- frame(herd, harvest = 20)
  expect_equal(unique(planned(sheet, counted = "females", female_share = 25)$harvest$amount), 5)
  expect_equal(unique(planned(sheet, female_share = 25)$harvest$amount), 20)
})

test_that("the share that is seen must be said", {
  expect_refusal(planned(herd, seen = ""), "argument", "sees every animal")
  expect_refusal(planned(herd, seen = "share"), "prior", "step 3")
  expect_identical(planned(herd, seen = "unknown")$facts$detection, "unknown")
})

test_that("broods belong to the step that ends with their young being counted", {
  broods <- list(broods = list(name = "b", data = frame(year = 2002:2005, parents = 9, young = 8)))
  years <- function(census) {
    keys <- value_keys(planned(herd, structure = "young", census = census, more = broods))
    keys$year[keys$set != "counts"]
  }
  expect_equal(years("before"), 2002:2005)
  expect_equal(years("after"), 2001:2004)
})

test_that("a MARK file with groups is read, and each group can be a class", {
  file <- write_in(withr::local_tempdir(), "rings.inp", "110000 5 7;", "101000 2 3;", "010010 4 1;")
  rings <- list(captures = list(name = "rings.inp", data = file))
  sets <- function(...) {
    found <- planned(
      herd,
      structure = "young",
      first_capture = 2001,
      last_capture = 2006,
      more = rings,
      ...
    )
    all_parts(found)
  }
  expect_refusal(sets(marked = "adult"), "file", "groups")
  parts <- sets(marked = ".group", capture_groups = "young, adult")
  first_rate <- function(part) deparse(part$expressions[[1]])
  expect_identical(unname(vapply(parts, first_rate, "")), c("survival_young", "survival_adult"))
})

test_that("saved work is data, and anything else is refused", {
  skip_if_not_installed("jsonlite")
  file <- withr::local_tempfile()
  bytes <- as.raw(c(0:255, 10))
  choices <- list(names_sexes = "stop('x'), \u00e9lan", risk = 1 / 3, want_rule = TRUE)
  write_work(choices, list(counts = keep_file("a b.csv", bytes)), NULL, file)
  work <- read_work(file)
  expect_equal(work$choices, choices)
  expect_identical(readBin(work$files$counts$datapath, "raw", 999), bytes)
  expect_refusal(read_work(saved('{"lesliepva_work": 2}')), "file", "newer")
  for (text in c("year,total", "[1]", '{"lesliepva_work": 1, "files": {"counts": 3}}')) {
    expect_refusal(read_work(saved(text)), "file", "saved work")
  }
  # Saved work holds these.
  expect_identical(box_id("least", ""), "box_1229200976_1367114484")
})

test_that("colonies in columns keep their pairs, and leave out what is not in their total", {
  sheet <- frame(herd[1], snow = 3, north = 1:6, south = 9, observers = 2, total_pairs = 10:15)
  expect_identical(possible_places(sheet, NULL), c("north", "south"))
  roles <- list(north = "place", south = "place", snow = "-", observers = "-")
  expect_refusal(planned(sheet, roles = c(roles, total_pairs = "total")), "data", "total_pairs")
  found <- planned(sheet, roles = c(roles, total_pairs = "-"))
  expect_identical(found$facts$units, "pairs")
  expect_equal(
    c(tapply(found$observations$count, found$observations$site, sum)),
    c(north = 21, south = 54)
  )
})

test_that("units stay separate when one has no harvest", {
  counts <- frame(herd, unit = rep(c("A", "B", "C"), each = 6))
  taken <- list(harvest = list(name = "h", data = frame(year = 2001:2005, unit = "A", total = 4)))
  expect_identical(app_recipe(app_with(counts, more = taken))$fit$by, "unit")
  expect_null(app_recipe(app_with(counts, more = taken, place_meaning = "repeats"))$fit$by)
})

test_that("a colony that is new is not held against the old colonies' forecast", {
  counts <- frame(
    year = 2003:2004,
    series = "total",
    site = rep(c("a", "b", "c"), each = 2),
    count = 1:6
  )
  fit <- list(observations = counts, partitions = list(total = list(sites = c("a", "b", "c"))))
  forecast <- frame(year = 2004, stage = "total", median = 6, lower = 4, upper = 9)
  before <- list(counted = 2003, sites = list("a", "b"), forecast = forecast)
  expect_equal(forecast_check(fit, before)$count, 2 + 4)
  fit$observations <- counts[-2, ]
  expect_null(forecast_check(fit, before))
})

test_that("a column of counts with a word in it is asked about, and never dropped", {
  sheet <- frame(herd[1], north = 1:6, south = c(1:5, "nc"), cape = 2, note = "x")
  expect_identical(unname(plain_roles("counts", sheet, NULL)), c("year", "", "", "", "-"))
  expect_identical(possible_places(sheet, NULL), c("north", "south", "cape"))
  roles <- list(north = "place", south = "place", cape = "place")
  expect_refusal(planned(sheet, roles = roles), "data", "south", "nc", "step 1")
})

test_that("numbered units keep their harvests, and empty notes are no gap in them", {
  rows <- paste0(rep(501:502, each = 5), ",", 2001:2005, ",", 1:10, ",")
  expect_no_warning(taken <- quietly(read_harvest(saved("WMU,Year,Killed,Notes", rows))))
  counts <- frame(herd, wmu = rep(501:502, each = 6))
  app <- app_with(counts, more = list(harvest = list(name = "h", data = taken)))
  plans <- hushed(recipe_plans(app_recipe(app)))
  expect_equal(plans[["502"]]$description$harvest$amount, 6:10)
})

test_that("kills that are typed as fractions of a tag are refused, in any box", {
  permits <- function(young, female, male) {
    app <- app_with(herd, young_kill = young, female_kill = female, male_kill = male)
    app$state$result$recipe$structure$stages <- c("calves", "cows", "bulls")
    eval(permits_call(app))
  }
  expect_equal(permits(0, 50, 55), list(antlered = c(bulls = 0.55), antlerless = c(cows = 0.5)))
  expect_refusal(permits(20, 50, 0.55), "argument", "write 55", "Males")
  expect_refusal(permits(0.2, 0.5, 0.55), "argument", "write 55")
})
