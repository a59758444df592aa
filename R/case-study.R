#' Data for the case studies
#'
#' @section Data that ship with the package:
#' * `"grey_seal"`: `counts` of pups in southwest Nova Scotia (den Heyer et al. 2017, 2021), as
#'   `year`, `raw`, `count` (adjusted for pups missed) and `cv`.
#' * `"iliamna_tables"`: `effort`, `harvest` and `vital_rates`, from Tables I, II and A.1 of Boveng
#'   et al. (2018).
#' * `"iliamna_simulated"`, `"harp_simulated"`, `"steller_simulated"`: **simulated** stand-ins in
#'   the shape of the published counts. The first has Table II's real harvest.
#' * `"resight_simulated"`: a **simulated** cohort of 259 females followed for 17 years, as `seen`,
#'   `young` and the `truth` behind them.
#'
#' @section Published data:
#' These belong to others and are not in the package. They are looked for in the folder named by the
#' environment variable `LESLIEPVA_DATA`, then in `tools::R_user_dir("lesliepva", "cache")`, and are
#' otherwise downloaded from their authors' repositories into that cache and checked against their
#' MD5. A simulated stand-in is never swapped in. The vignettes use the published data only if
#' they are already on the machine, or if the environment variable `LESLIEPVA_DOWNLOAD` is `true`.
#'
#' * `"iliamna"`: `counts` (96 surveys) and `harvest` of harbor seals in Iliamna Lake. Boveng et al.
#'   (2018), Withrow et al. (2014), Burns et al. (2011, 2016); GPL-2.
#' * `"harp"`: pup `counts`, `harvest` and `pregnancy` rates of White Sea harp seals, via Ver Hoef
#'   (2020); GPL-2.
#' * `"steller"`: June and July `counts` of Steller sea lions at trend sites in Southeast Alaska
#'   (pups at rookeries), via G. Fay's course; CC BY 4.0. Each site gives its largest count of the
#'   year. Sites differ between years, so a year is kept only if its sites hold 85% of the animals
#'   at all sites, judged by each site's mean count; `coverage` gives that share for every year.
#' * `"steller_resight"`: `seen` and `young` for the 130 females branded in 2001 at ages 1 to 17,
#'   and `records` for all 1,322 in the long form. Warlick et al. (2022, 2023); no licence stated.
#'
#' @param name Text: one of the names below.
#' @param download `FALSE` to stop rather than download.
#' @return A list of data frames.
#' @examples
#' case_study("grey_seal")
#' head(case_study("iliamna_simulated")$counts)
#' @export
case_study <- function(name, download = TRUE) {
  check_given(name)
  check_flag(download)
  fetch <- function(file) published_file(file, download)
  switch(
    check_choice(name, case_study_names),
    iliamna = read_iliamna(fetch),
    harp = read_harp(fetch),
    steller = read_steller(fetch),
    steller_resight = read_steller_resight(fetch),
    grey_seal = list(counts = shipped("grey_seal_counts")),
    iliamna_tables = iliamna_tables(),
    iliamna_simulated = list(
      counts = simulated("iliamna", "counts"),
      harvest = iliamna_tables()$harvest
    ),
    harp_simulated = list(
      counts = simulated("harp", "counts"),
      harvest = simulated("harp", "harvest")
    ),
    steller_simulated = list(counts = simulated("steller", "counts")),
    resight_simulated = lapply(named(c("seen", "young", "truth")), simulated, study = "resight")
  )
}

case_study_names <- c(
  "iliamna",
  "harp",
  "steller",
  "steller_resight",
  "grey_seal",
  "iliamna_tables",
  "iliamna_simulated",
  "harp_simulated",
  "steller_simulated",
  "resight_simulated"
)

shipped <- function(name) {
  path <- system.file("extdata", paste0(name, ".csv"), package = "lesliepva", mustWork = TRUE)
  table <- utils::read.csv(path, check.names = FALSE, comment.char = "#")
  if ("date" %in% names(table)) {
    table$date <- as.Date(table$date)
  }
  table
}

simulated <- function(study, table) {
  structure(shipped(paste(study, "simulated", table, sep = "_")), simulated = TRUE)
}

iliamna_tables <- function() {
  wide <- shipped("iliamna_harvest_table")
  village <- function(name) frame(year = wide$year, source = name, nonpup = wide[[name]])
  harvest <- bind_frames(lapply(names(wide)[-1], village))
  list(
    effort = shipped("iliamna_effort"),
    harvest = frame(harvest[!is.na(harvest$nonpup), ]),
    vital_rates = shipped("iliamna_vital_rates")
  )
}

read_iliamna <- function(fetch) {
  raw <- utils::read.csv(fetch("iliamna/Iliamna_totalcounts_weather.csv"))
  time <- as.POSIXlt(raw$datetime, tz = "UTC")
  # Where pups were not told apart, the adults' column counts all seals.
  split <- !is.na(raw$puptotal)
  counts <- frame(
    year = time$year + 1900L,
    date = as.Date(time),
    day = time$yday,
    hour = replace(time$hour, time$hour == 0, NA),
    pup = raw$puptotal,
    nonpup = replace(raw$adulttotal, !split, NA),
    total = replace(raw$adulttotal, split, NA)
  )
  harvest <- utils::read.csv(
    fetch("iliamna/Harvest.csv"),
    col.names = c("year", "source", "nonpup")
  )
  list(counts = frame(counts[order(raw$datetime), ]), harvest = harvest)
}

read_harp <- function(fetch) {
  read <- function(file, ...) {
    utils::read.csv(fetch(file), header = FALSE, col.names = c("year", ...))
  }
  pups <- read("harp/pup_production.csv", "pup", "cv")
  list(
    counts = frame(pups[c("year", "pup")], se = pups$pup * pups$cv),
    harvest = read("harp/catch_data.csv", "pup", "nonpup"),
    pregnancy = read("harp/fecundity_data.csv", "estimate", "se")
  )
}

read_steller <- function(fetch) {
  yearly <- function(stage, column) {
    raw <- utils::read.csv(fetch(sprintf("steller_counts/SSL%scounts2016.csv", stage)))
    trend <- raw$regionnumb == 5 & raw$trendsite == 1 & (stage != "pup" | raw$rookery == 1)
    raw <- raw[which(trend & raw$Month %in% 6:7 & !is.na(raw[[column]])), ]
    largest <- tapply(raw[[column]], list(raw$Year, trimws(raw$sitename)), max)
    sites <- split(colnames(largest), sub("/.*| COMPLEX$", "", colnames(largest)))
    sums <- Reduce(`+`, lapply(sites, function(names) site_counts(largest[, names, drop = FALSE])))
    coverage <- sums[, "covered"] / sums[, "usual"]
    frame(year = as.integer(rownames(largest)), stage, count = sums[, "count"], coverage)
  }
  all <- rbind(yearly("pup", "pupcount"), yearly("nonpup", "adultcount"))
  all$kept <- all$coverage >= 0.85
  kept <- function(stage) {
    named(all[all$kept & all$stage == stage, c("year", "count")], c("year", stage))
  }
  list(counts = merge(kept("pup"), kept("nonpup"), all = TRUE), coverage = all)
}

# A site is counted whole in some years, and in parts ("SITE/PART") in others. Gives its count by
# year, its usual size, and how much of that the year's count covers.
site_counts <- function(largest) {
  is_part <- grepl("/", colnames(largest))
  whole <- rowSums(largest[, !is_part, drop = FALSE], na.rm = TRUE)
  parts <- if (any(is_part)) largest[, is_part, drop = FALSE] else largest
  usual <- colMeans(parts, na.rm = TRUE)
  summed <- rowSums(parts, na.rm = TRUE)
  covered <- ifelse(whole > summed, sum(usual), (!is.na(parts)) %*% usual)
  cbind(count = pmax(whole, summed), covered, usual = sum(usual))
}

read_steller_resight <- function(fetch) {
  raw <- utils::read.csv(
    fetch("steller_resight/ch_fem.csv"),
    check.names = FALSE,
    colClasses = c(AnimalID = "character")
  )
  years <- as.integer(grep("^\\d{4}$", names(raw), value = TRUE))
  codes <- as.matrix(raw[as.character(years)])
  seen <- 1L * (codes != 11)
  young <- 1L * (codes == 6 | codes == 8 | codes == 10)
  records <- frame(
    animal = raw$AnimalID[row(codes)],
    birth_year = raw$t_0[row(codes)],
    year = years[col(codes)],
    status = resight_statuses[1 + seen + young]
  )
  records <- records[records$year > records$birth_year, ]
  cohort <- function(x) {
    x <- x[raw$t_0 == 2001, years > 2001]
    as.data.frame(structure(x, dimnames = list(raw$AnimalID[raw$t_0 == 2001], seq_len(ncol(x)))))
  }
  list(
    seen = cohort(seen),
    young = cohort(young),
    records = frame(records[order(records$animal), ])
  )
}

#' A small ready-made fit
#'
#' A quick fit for examples and for trying things out: the simulated Steller sea lion counts, the
#' grey seal counts, or the simulated resight cohort (see [case_study()]).
#'
#' @param kind `"leslie"`, `"logistic"` or `"resight"`.
#' @return A fit.
#' @examples
#' example_fit("logistic")
#' @export
example_fit <- function(kind = "leslie") {
  priors <- leslie_priors(
    delta = prior_beta(90, 10),
    kappa = prior_beta(30, 20),
    phi = prior_beta(25, 65)
  )
  suppressMessages(switch(
    check_choice(kind, names(describers)),
    leslie = fit_leslie(case_study("steller_simulated")$counts, priors = priors, seed = 1),
    logistic = fit_logistic(case_study("grey_seal")$counts, 10, 1980, grey_seal_priors(), seed = 1),
    resight = do.call(fit_resight, c(case_study("resight_simulated")[c("seen", "young")], seed = 1))
  ))
}
