test_that("a line shaped like a row is data, or an error", {
  mixed <- read_counts(case_file("mixed_tabs.dat"), c("year", "pup", "cv"))
  expect_equal(mixed$pup, c(410, 430, 455, 470, 490))
  expect_refusal(read_counts(saved("year,total", "2001,5", "2002;6")), "file", "Line 3")
  expect_refusal(read_counts(saved("year,total", "2001,5", "2002 600", "2003,7")), "file", "Line 3")
  expect_refusal(read_counts(saved("2000,4", "year,total", "2001,5")), "file", "Line 1")
  expect_refusal(
    read_counts(saved("2000 4", "2001 5 0.1"), c("year", "total", "cv")),
    "file",
    "Line 1"
  )
  titled <- saved(
    "Surveys 2001 - 2002",
    "2001-2002",
    "year,total",
    "2001,5",
    "#2002,6",
    "Page 1 of 1"
  )
  expect_match(said(table <- read_counts(titled)), "1-2, 6.*start with #.* 5")
  expect_equal(table, frame(year = 2001, total = 5))
  expect_equal(
    quietly(read_counts(saved("#,Year,Total", "1,2001,5", "2,2002,6"))),
    frame(year = c(2001, 2002), total = c(5, 6))
  )
  expect_equal(read_resights(case_file("resight_hash_id.csv"))$animal, c("A1", "#12", "#12", "A1"))
  twin <- saved("site,year,total", "A,2001,5", "#A,2002,6")
  expect_refusal(read_counts(twin), "file", "Line 3", "commented out")
  long <- saved("year,total", paste0(rep(1991:2000, 500), ",", 1:5000))
  expect_equal(sum(read_counts(long)$total), 5000 * 5001 / 2)
})

test_that("units and percent signs in headers and cells are applied", {
  expect_equal(quietly(read_counts(case_file("cv_percent.csv")))$cv, rep(0.15, 5))
  for (lines in list(
    c("Year,Total,SE (%)", "2001,200,15"),
    c("Year,Total,SE", "2001,200,15%"),
    c("Year,Total,CV %", "2001,200,15%")
  )) {
    expect_equal(quietly(read_counts(saved(lines))), frame(year = 2001, total = 200, cv = 0.15))
  }
  both <- quietly(read_counts(saved("Year,Total,SE", "2001,200,15%", "2002,210,30")))
  expect_equal(both[3:4], frame(se = c(NA, 30), cv = c(0.15, NA)))
  bare <- saved("Year,Total,CV", "2001,200,15")
  expect_refusal(read_counts(bare), "file", "units = c(cv = 0.01)")
  expect_equal(read_counts(bare, units = c(cv = 0.01))$cv, 0.15)
  expect_refusal(read_counts(saved("Year,Total,CV (%)", "2001,200,0.15")), "file", "units")
  for (header in c("Total (thousands)", "Total x1000", "Total ('000)", "Total in 1000s")) {
    expect_equal(quietly(read_counts(saved(paste0("Year,", header), "2001,1.5")))$total, 1500)
  }
  expect_refusal(
    read_counts(saved("Year,Total (millions),SE", "2001,1.5,0.2")),
    "file",
    "units = c(se"
  )
  expect_named(
    read_counts(saved("Year,Total per 1000 ha", "2001,1.5")),
    c("year", "total_per_1000_ha")
  )
})

test_that("a percentage is never a count, from a file or a data frame", {
  file <- case_file("percent_column.csv")
  for (counts in list(file, read.csv(file, check.names = FALSE))) {
    expect_identical(unique(described(counts)$observations$series), "total")
  }
  expect_refusal(fit_leslie(read.csv(file)), "data", "X..pup", "percent")
  expect_equal(quietly(read_counts(saved("Year,Pup,% pup", "2001,50,21")))$pup, 50)
  deer <- life_cycle(flow_birth("roe", "roe", "g"))
  expect_refusal(
    fit_leslie(saved("Year,Total,Roe (%)", "1,50,21", "2,55,20"), model = deer),
    "data",
    "percentage"
  )
  raw <- read.csv(case_file("cv_percent.csv"), check.names = FALSE)
  expect_equal(described(raw)$observations$cv, rep(0.15, 5))
  expect_refusal(fit_leslie(transform(few_counts, cv = 15)), "data", "row 1", "max_cv")
  expect_refusal(fit_logistic(transform(few_counts[-3], cv = 15)), "data", "row 1", "max_cv")
})

test_that("words for zero are zero, and doubtful ones are asked about", {
  expect_equal(quietly(read_harvest(case_file("harvest_none.csv")))$harvest, c(120, 0, 0, 110, 130))
  counts <- saved("year,total,wind", "2001,5,none", "2002,none,high", "2003,nil,low")
  expect_refusal(read_counts(counts), "file", "line 3", "zero = ")
  expect_equal(
    quietly(read_counts(counts, zero = "none"))[-1],
    frame(total = c(5, 0, 0), wind = c("none", "high", "low"))
  )
  expect_equal(quietly(read_counts(counts, na = "none"))$total, c(5, NA, 0))
  blanks <- saved("year,total", "2001,5", "2002,", "2003,7")
  expect_warning(read_harvest(blanks), "no zeros", class = "lesliepva_warning_file")
  expect_equal(read_harvest(blanks, zero = "")$total, c(5, 0, 7))
  expect_equal(read_harvest(blanks, na = "")$total, c(5, NA, 7))
})

test_that("codes for no value are questioned, and `na` matches them as numbers", {
  file <- saved("year,total", "2001,5.0", "2002,-999.0", "2003,7.0")
  expect_warning(table <- read_counts(file), "na = -999")
  expect_refusal(fit_leslie(table), "data", "row 2", "na = -999")
  expect_equal(read_counts(file, na = -999)$total, c(5, NA, 7))
  expect_warning(
    read_counts(saved("year,total,ice", "2001,5,-3", "2002,6,-999", "2003,7,4")),
    "ice"
  )
})

test_that("blanks and look-alike names in resights are not misread", {
  file <- case_file("resight_blank.csv")
  expect_equal(sum(quietly(read_resights(file))$status == "not seen"), 5)
  expect_equal(sum(is.na(read_resights(file, na = "")$status)), 5)
  seen <- rbind(c(1, NA, 1), c(NA, 1, 1))
  expect_warning(plan_of("resight", seen, 0 * seen), "no zeros")
  file <- case_file("resight_id_case.csv")
  expect_refusal(read_resights(file), "data", "ADA", "ids")
  expect_refusal(fit_resight(read_resights(file, ids = "distinct")), "data", "ADA", "ids")
  expect_equal(plan_of("resight", file, ids = "merge")$description$animals$animal, "ADA")
})

test_that("Excel's error, time and percent cells are read as they show", {
  skip_if_not_installed("readxl")
  skip_if_not_installed("openxlsx")
  expect_refusal(read_harvest(case_file("error_cell.xlsx")), "file", "line 3", "#REF!")
  expect_equal(
    read_harvest(case_file("error_cell.xlsx"), na = "#REF!")$nonpup,
    c(10, NA, 12, 9, 11)
  )
  expect_equal(read_counts(case_file("time_cells.xlsx"))$hour, c(13.5, 9, 11, 15))
  expect_equal(read_counts(saved("year,hour,total", "1,1:30 PM,5", "2,9,6"))$hour, c(13.5, 9))
  file <- withr::local_tempfile(fileext = ".xlsx")
  table <- frame(year = 1:2, total = 200, se = c(0.15, 0.2))
  class(table$se) <- "percentage"
  openxlsx::write.xlsx(list(notes = frame(x = "Read me"), seals = table), file)
  expect_equal(quietly(read_counts(file))$cv, c(0.15, 0.2))
  table <- frame(year = 1:2, total = c("1+1", "2+2"))
  class(table$total) <- c("character", "formula")
  openxlsx::write.xlsx(table, file)
  expect_refusal(read_counts(file), "file", "line 2", "UNCALCULATED")
})

test_that("a point that could mark thousands is asked about", {
  expect_refusal(read_counts(case_file("dot_thousands.txt")), "file", "1.020", "decimal")
  expect_equal(read_counts(case_file("dot_thousands.txt"), decimal = ",")$total, c(950, 1020, 1150))
  expect_refusal(read_counts(saved("year,total,cv", "1,950,0.1", "2,1.020,0.1")), "file", "decimal")
  expect_equal(read_counts(saved("year,total", "1,1.25", "2,1.125"))$total, c(1.25, 1.125))
})

test_that("years are read from seasons, from two digits, and from across the columns", {
  expect_equal(quietly(read_counts(case_file("two_digit_years.csv")))$year, 1997:2002)
  expect_equal(read_counts(saved("year,total", paste0(c(1, 2, 30), ",5")))$year, c(1, 2, 30))
  seasons <- c("1998/99", "1999-00", "2000/2001")
  expect_match(
    said(table <- read_counts(saved("Season,Total", paste0(seasons, ",5")))),
    "1998/99 is 1998"
  )
  expect_equal(table$year, 1998:2000)
  expect_equal(described(frame(year = seasons, total = 5))$years, 1998:2000)
  expect_refusal(read_counts(saved("year,total", "2005-06,5", "2006-06,6")), "file", "line 3")
  across <- saved(
    "Survey of 2004",
    ",2001,2002,2004,Mean",
    "Pups,30,,33,31",
    "Non-pups,120,131,128,126",
    "CV (%),10,10,20,"
  )
  expect_equal(
    quietly(read_counts(across)),
    frame(
      year = c(2001, 2002, 2004),
      pups = c(30, NA, 33),
      non_pups = c(120, 131, 128),
      cv = c(0.1, 0.1, 0.2)
    )
  )
  expect_equal(
    quietly(read_harvest(saved("Village,2001/02,2002/03", "Alder,1,0", "Birch,3,4"))),
    frame(
      year = c(2001, 2002),
      source = rep(c("Alder", "Birch"), each = 2),
      harvest = c(1, 0, 3, 4)
    )
  )
  expect_equal(quietly(read_counts(saved("Year,2001,2002", "Total,5,6")))$total, c(5, 6))
  expect_refusal(read_counts(saved("Year,2001,2002", "Total,5,c. 6")), "file", "line 2")
  expect_refusal(read_counts(saved("2001,2010,2020", "2002,2015,2021")), "file", "col_names")
})

test_that("confidence limits give the error", {
  even <- quietly(read_counts(saved("Year,Estimate,Lower 90% CI,Upper 90% CI", "2001,100,80,120")))
  expect_equal(even$se, 20 / qnorm(0.95))
  sdlog <- sqrt(log(1 + 0.3^2))
  skewed <- frame(
    year = 1:2,
    N = 100,
    lcl = qlnorm(0.025, log(100), sdlog),
    ucl = qlnorm(0.975, log(100), sdlog)
  )
  expect_equal(described(skewed)$observations$cv, c(0.3, 0.3))
  one_cell <- saved("year;total;95% CI", "2001;1000;900-1100")
  expect_equal(quietly(read_counts(one_cell))$se, 100 / qnorm(0.975))
  staged <- frame(year = 1:2, pup = 50, pup_lower = 40, pup_upper = 60, nonpup = 200, nonpup_se = 9)
  expect_equal(described(staged)$observations$se, rep(c(10 / qnorm(0.975), 9), each = 2))
  expect_refusal(
    fit_leslie(frame(year = 1:2, total = c(100, 10), lower = 80, upper = 120)),
    "data",
    "row 2"
  )
})
