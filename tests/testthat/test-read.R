clean <- frame(
  year = c(2001, 2003),
  site = c("\u00cele", "Bay"),
  pup = c(310, NA),
  nonpup = c(1250, 13100),
  cv = c(0.15, 0.2)
)
rows <- c("year,site,pup,nonpup,cv", "2001,\u00cele,310,1250,0.15", "2003,Bay,,13100,0.2")

test_that("files as people save them give the clean table", {
  marked <- c(paste0("\ufeff", rows[1]), rows[-1])
  files <- list(
    saved(rows, eol = "\r"),
    saved(rows, eol = "\r\n"),
    saved(marked),
    saved(marked, encoding = "UTF-16LE"),
    saved(rows, encoding = "UTF-16BE"),
    saved(rows, encoding = "CP1252"),
    saved(gsub(",", "\t", rows)),
    saved("sep=;", chartr(",.", ";,", rows)),
    saved(
      "Seals by year, all sites",
      "",
      " Year ,SITE,Pup,Non-pup,CV,",
      rows[2],
      ",,,,",
      rows[3],
      "Source: a survey"
    ),
    saved(rows[1], "2001,\"\u00cele\",310,\"1,250\",15%", "2003,Bay,N/A,\"13,100\",0.2"),
    saved("year;site;pup;nonpup;cv", "2001;\u00cele;310;1.250;0,15", "2003;Bay;-;13\u00a0100;0,2"),
    saved(
      "# counts",
      "# year site pup nonpup cv",
      "2001  \u00cele 310  1250 0.15 # good",
      "2003  Bay  NA 13100 0.2"
    )
  )
  for (file in files) {
    expect_identical(quietly(read_counts(file)), clean)
  }
  expect_identical(read_counts(saved(rows[-1]), col_names = names(clean)), clean)
})

test_that("Excel files read the same, and several tables need a sheet", {
  skip_if_not_installed("openxlsx")
  skip_if_not_installed("readxl")
  file <- withr::local_tempfile(fileext = ".xlsx")
  dated <- frame(date = as.Date(c("2005-04-03", "2006-01-02")), total = c(1.234, 5))
  openxlsx::write.xlsx(list(seals = clean, dated = dated), file, startRow = 3)
  expect_identical(read_counts(file, sheet = "seals"), clean)
  expect_equal(read_counts(file, sheet = 2), dated)
  expect_refusal(read_counts(file), "file", "sheet", "dated")
})

test_that("dates in common forms are read, and ambiguous ones are not guessed", {
  dates <- function(x, ...) quietly(read_counts(saved("date;total", paste0(x, ";1")), ...))$date
  forms <- list(
    c("2005-04-03", "2005-08-23"),
    c("3/4/2005", "23/8/2005"),
    c("04/03/2005", "08/23/2005"),
    c("03.04.2005", "23.08.2005"),
    c("3 April 2005", "23-Aug-05"),
    c("Apr 3rd, 2005", "August 23, 2005"),
    c("20050403", "2005/8/23")
  )
  for (form in forms) {
    expect_identical(dates(form), as.Date(forms[[1]]))
  }
  expect_identical(dates("2005-04-03 2:30 PM"), as.POSIXct("2005-04-03 14:30", "UTC"))
  expect_refusal(dates("03/04/2005"), "file", "line 2", "date_order")
  expect_identical(dates("03/04/2005", date_order = "dmy"), as.Date("2005-04-03"))
  expect_refusal(dates("38445"), "file", "excel")
  expect_identical(dates("38445", date_order = "excel"), as.Date("2005-04-03"))
  expect_refusal(dates(c("2005-04-03", "2005-02-30")), "file", "line 3")
})

test_that("what could be misread is refused, with the argument that settles it", {
  doubtful <- saved("year;total", "2001;1,234")
  expect_refusal(read_counts(doubtful), "file", "1,234", "decimal")
  expect_equal(
    c(read_counts(doubtful, decimal = ".")$total, read_counts(doubtful, decimal = ",")$total),
    c(1234, 1.234)
  )
  expect_refusal(read_counts(saved(rows[-1])), "file", "col_names")
  expect_refusal(read_counts(saved("year,total", "2001,1,250")), "file", "Line 2", "more values")
  expect_refusal(
    read_counts(saved("year total cv", "2001 5 0.1", "2002 0.1")),
    "file",
    "Line 3",
    "fewer"
  )
  expect_refusal(
    read_counts(saved("year,total", "2001,5", "2002,c. 40")),
    "file",
    "line 3",
    "c. 40"
  )
  expect_refusal(read_counts(saved("year,pup,Pup", "2001,5,6")), "file", "both called")
  expect_refusal(read_counts(saved("")), "file", "empty")
  russian <- saved("year,site,total", "2001,\u0411\u0443\u0445\u0442\u0430,5", encoding = "CP1251")
  expect_refusal(read_counts(russian), "file", "encoding")
  expect_identical(read_counts(russian, encoding = "CP1251")$site, "\u0411\u0443\u0445\u0442\u0430")
  expect_refusal(read_counts("no such file"), "file", "no file")
})

test_that("a stray quote swallows nothing, and a quoted line break stays in its cell", {
  table <- read_counts(saved(
    "year,total,note",
    "2001,5,6\" of snow",
    "2002,6,\"two",
    "lines\"",
    "2003,7,O'Brien's \"best\""
  ))
  expect_identical(table$note, c("6\" of snow", "two\nlines", "O'Brien's \"best\""))
})

test_that("harvests and resights are read ready for fitting", {
  expect_message(
    harvest <- read_harvest(saved("Year,Village,Non pup", "2002,Pedro Bay,4")),
    "source"
  )
  expect_identical(harvest, frame(year = 2002, source = "Pedro Bay", nonpup = 4))
  long <- read_resights(saved(
    "Animal,Birth year,Year,Status",
    "007,2000,2001,Seen",
    "007,2000,2002,with pup",
    "08,2000,2001,NA",
    "08,2000,2002,not seen"
  ))
  expect_identical(
    read_resights(saved("animal,birth_year,2001,2002", "007,2000,1,2", "08,2000,,0")),
    long
  )
  expect_identical(plan_of("resight", long)$description$animals$animal, c("007", "08"))
})
