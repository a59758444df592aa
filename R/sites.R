#' Counts by site
#'
#' Seals are counted at haul-outs, birds at colonies and deer in blocks, and seldom all in one year.
#' Give [fit_leslie()] or [fit_growth()] one row for each count, with a column called `site` (or
#' `colony`, `rookery`, `haul_out`, `block` and the like). Each site then holds a share of the
#' population, and the sites that were missed in a year are filled in, with their uncertainty.
#' `vignette("sea-lions")` has an example.
#'
#' @section What the rows mean:
#' | `sites` | Each row counts |
#' | --- | --- |
#' | `"drift"` (the default) | one part of the population, whose share wanders between years |
#' | `"constant"` | one part, whose share never changes |
#' | `"repeats"` | the whole population again |
#' | `"indices"` | the whole, by a method with its own detection and error, such as air or ground |
#'
#' Each counted stage has its own shares, over the sites at which it was ever counted. Those sites
#' are taken to hold all of it. So give a colony zeros for the years in which it is known to have
#' been empty, and no row, or `NA`, for the years in which nobody looked. Two rows for one site and
#' year are repeat counts of it.
#'
#' A site's share is in proportion to the exponential of its level. `scatter_<stage>` is the SD of
#' the levels in the first year, and `drift_<stage>` the SD of a year's change; if the shares are in
#' fact constant, that comes out small. With more than 500 site-years the levels change course only
#' every few years, as the fit states. The limit is 2,000 sites.
#'
#' Indices have `psi_<index>` and `sd_<index>`. Unless one of them has a prior on its detection, the
#' highest is taken to see the whole population.
#'
#' @section Complexes and regions:
#' `site_groups = list(Reef = c("North Reef", "South Reef"))` makes a count at `"Reef"` a count of
#' both. Groups may hold groups. Sites named like `"Reef/North"` belong to `"Reef"` or
#' `"Reef complex"` without being told, and a site called `"Total"` is all of them. Where such a
#' count only adds up the same year's parts, it is not used again. Names that differ only in case or
#' spaces are one site.
#'
#' [abundance()] and [abundance_trend()] take `sites`, to report on sites, groups or any sums of
#' them. `plot(fit, "sites")` shows each site with its counts, and `plot(fit, "coverage")` how much
#' of the population each year's counts saw.
#'
#' @examples
#' counts <- data.frame(
#'   year = c(2001:2010, 2006:2010),
#'   site = rep(c("Big", "Small"), c(10, 5)),
#'   total = c(980, 1040, 1010, 950, 1030, 990, 1060, 970, 1000, 1020, 95, 108, 99, 104, 92)
#' )
#' fit <- fit_growth(counts, seed = 1)
#' tail(abundance(fit), 1)
#' abundance_trend(fit, last = 5, sites = TRUE)
#' plot(fit, "sites")
#' @name sites
NULL

site_words <- c(
  "site",
  "subsite",
  "colony",
  "colonie",
  "subcolony",
  "rookery",
  "rookerie",
  "haulout",
  "hauloutsite",
  "block",
  "location",
  "locality",
  "plot",
  "transect",
  "island",
  "lek",
  "roost",
  "beach",
  "area",
  "unit",
  "surveyunit",
  "subpopulation",
  "herd",
  "region",
  "sector",
  "stratum",
  "zone"
)

site_columns <- function(names) {
  names[sub("s?(name|id|code|no|number)?$", "", squash(names)) %in% site_words]
}

# The columns that together tell the sites apart: the finest, with any that it is not nested in.
find_site_columns <- function(surveys, given = NULL) {
  if (!is.null(given)) {
    need_columns(surveys, check_names(given, "site_column"), "counts")
    return(given)
  }
  found <- site_columns(names(surveys))
  sizes <- vapply(surveys[found], function(x) length(unique(site_keys(x))), 1)
  # An area in hectares is a measurement.
  measured <- vapply(surveys[found], is.numeric, TRUE) & squash(found) %in% "area"
  found <- found[order(-sizes, vapply(surveys[found], is.numeric, TRUE))][sort(sizes, TRUE) > 1]
  found <- setdiff(found, names(which(measured)))
  splits <- function(name) {
    nrow(unique(frame(site_keys(surveys[[found[1]]]), site_keys(surveys[[name]])))) >
      sizes[[found[1]]]
  }
  c(Filter(splits, found[-1]), utils::head(found, 1))
}

site_keys <- function(x) {
  on_distinct(as.character(x), function(x) gsub("[\\h\\v]", "", tolower(x), perl = TRUE))
}

# The `observations` with their `site` or `index`, the `partitions` of each series among its sites,
# the `groups` of sites, the `columns` used, and `notes`.
tidy_sites <- function(observations, surveys, inputs) {
  formula <- if (is.list(inputs$observation)) inputs$observation$formula
  columns <- setdiff(
    find_site_columns(surveys, inputs$site_column),
    all.vars(text_formula(formula %||% "~1"))
  )
  meaning <- site_meaning(inputs$sites, unique(observations$series))
  if (length(columns) == 0 || all(meaning == "repeats")) {
    if (
      length(c(inputs$site_groups, setdiff(inputs$sites, "repeats"))) > 0 &&
        length(site_columns(names(surveys))) == 0
    ) {
      abort("argument", "{.arg counts} has no column of sites.", "Name it in {.arg site_column}.")
    }
    notes <- if (length(columns) > 0) {
      "Each row is a count of the whole population, whatever its site."
    } else if (is.null(inputs$sites)) {
      question_sites(observations, surveys, formula)
    }
    return(list(observations = observations, columns = columns, notes = notes))
  }
  if (!is.null(formula)) {
    problem <- "{.fn obs_haulout} cannot share a population among the sites in {.field {columns}}."
    abort(
      "argument",
      problem,
      "Use another observation model, or {.code sites = \"repeats\"} if each row counts the whole."
    )
  }
  named <- site_names(observations, surveys, columns)
  observations$site <- named$sites
  if (all(meaning == "indices")) {
    several <- length(unique(observations$series)) > 1
    observations$index <- if (several) {
      paste0(observations$series, "_", named$sites)
    } else {
      named$sites
    }
    return(list(
      observations = observations,
      columns = columns,
      notes = c(named$notes, index_note(observations, inputs))
    ))
  }
  groups <- site_groups(inputs$site_groups, unique(named$sites))
  kept <- without_site_sums(observations, groups)
  partitions <- Map(
    new_partition,
    split(kept$observations, kept$observations$series)[names(meaning)],
    meaning,
    list(groups)
  )
  kept$observations$whole <- unsplit(
    Map(
      rough_totals,
      split(kept$observations, kept$observations$series)[names(meaning)],
      partitions
    ),
    factor(kept$observations$series, names(meaning))
  )
  list(
    observations = kept$observations,
    partitions = partitions,
    groups = c(
      groups,
      regions_of(surveys[observations$row, , drop = FALSE], named$sites, columns, names(groups))
    ),
    columns = columns,
    notes = c(
      named$notes,
      partition_notes(partitions, groups, columns),
      kept$notes,
      question_succession(kept$observations, groups)
    )
  )
}

# For each series, what its sites mean.
site_meaning <- function(sites, series) {
  if (is.null(names(sites))) {
    meaning <- check_choice(
      sites %||% "drift",
      c("drift", "constant", "repeats", "indices"),
      "sites"
    )
    return(named(rep(meaning, length(series)), series))
  }
  check_known(check_names(names(sites), "names(sites)"), series, "sites")
  replace(
    site_meaning(NULL, series),
    names(sites),
    vapply(sites, check_choice, "", c("drift", "constant"), "sites")
  )
}

site_names <- function(observations, surveys, columns) {
  parts <- lapply(columns, function(name) {
    x <- on_distinct(as.character(surveys[[name]]), function(x) gsub("\\s+", " ", trim(x)))[
      observations$row
    ]
    hint <- "Name its site, or write \"Total\" for a count of them all."
    check_rows(
      x %in% c(NA, ""),
      x,
      "counts",
      name,
      "every count needs a site",
      hint,
      observations$row
    )
    x
  })
  given <- do.call(paste, c(parts, sep = ": "))
  # The commonest spelling stands for the rest.
  spellings <- names(sort(-table(factor(given, sort(unique(given), method = "radix")))))
  sites <- spellings[match(site_keys(given), site_keys(spellings))]
  raw <- as.character(surveys[[columns[1]]])[observations$row]
  merged <- unique(sites[sites != given | (length(columns) == 1 & raw != raw[match(sites, sites)])])
  check_limit(length(unique(sites)), "sites", "The number of sites", "Add neighbours together.")
  alike <- unique(sites)[duplicated(squash(unique(sites))) & !grepl("\\d", unique(sites))]
  list(
    sites = sites,
    notes = c(
      if (length(merged) > 0) {
        sprintf(
          "Names that differ only in case or spaces are one site: %s.",
          toString(merged, width = 100)
        )
      },
      if (length(alike) > 0) {
        caution(
          "data",
          sprintf(
            paste(
              "`%s` differs from another site only in punctuation, and",
              "is fitted as a site of its own."
            ),
            alike[1]
          )
        )
      }
    )
  )
}

# A column that sorts one year's counts into large and small ones is probably their site.
question_sites <- function(observations, surveys, formula) {
  others <- setdiff(
    names(Filter(is.character, surveys)),
    c("date", all.vars(text_formula(formula %||% "~1")))
  )
  for (name in others) {
    for (own in split(observations, observations$series)) {
      label <- surveys[[name]][own$row]
      repeated <- own$year %in%
        own$year[duplicated(own$year)] &
        label %in% names(which(table(label) >= 3))
      gap <- log1p(own$count) - stats::ave(log1p(own$count), own$year)
      means <- tapply(gap[repeated], label[repeated], mean)
      within <- stats::sd(gap[repeated] - means[label[repeated]])
      if (length(means) > 1 && diff(range(means)) > max(log(1.5), 4 * within)) {
        note <- paste(
          "The counts differ steadily by `%s`, yet each is fitted as the whole",
          "population. If those are sites or methods, give site_column = %s."
        )
        return(caution("data", sprintf(note, name, quoted(name))))
      }
    }
  }
}

# A site that stops being counted just as others of the same size start may have been renamed or
# split, and its animals would then be added in twice.
question_succession <- function(observations, groups) {
  for (own in split(observations, observations$series)) {
    own <- own[order(own$year), ]
    own <- own[
      !own$site %in% c(names(groups), unlist(groups[intersect(names(groups), own$site)])),
    ]
    first <- own[!duplicated(own$site), ]
    last <- own[!duplicated(own$site, fromLast = TRUE), ]
    after <- vapply(last$year, function(year) sum(first$count[first$year > year]), 1)
    at <- which(abs(log(after / last$count)) < log(1.5))[1]
    if (!is.na(at)) {
      note <- paste(
        "%s is last counted in %d, and about as many animals then appear at",
        "%s. They are fitted as different animals. If they are the same, give",
        "one name, or say so in `site_groups`."
      )
      return(caution(
        "data",
        sprintf(
          note,
          last$site[at],
          last$year[at],
          toString(first$site[first$year > last$year[at]], width = 80)
        )
      ))
    }
  }
}

# Each count, or for one at a site, a guess at the count of them all.
whole_counts <- function(observations) observations[["whole"]] %||% observations$count

index_levels <- function(observations) {
  sort(tapply(observations$count, observations$index, mean), decreasing = TRUE)
}

index_note <- function(observations, inputs) {
  given <- c(
    names(inputs$priors),
    names(if (is.list(inputs$observation)) inputs$observation$detection)
  )
  paste0(
    "Each of ",
    toString(unique(observations$site)),
    " is an index of the whole population, with its own detection",
    if (!any(grepl("^psi(_|$)", given))) {
      sprintf(". `%s` is taken to see all the animals", names(index_levels(observations))[1])
    },
    "."
  )
}

# Of each series, the highest index sets the scale, unless some other has a prior.
index_parameters <- function(observations, priors) {
  one_series <- function(own) {
    levels <- index_levels(own)
    keys <- paste0("psi_", names(levels))
    anchor <- c(which(keys %in% names(priors)), 1)[1]
    lapply(seq_along(keys), function(i) {
      ratio <- max(levels[[i]], 1e-3 * levels[[1]], 1e-9) / max(levels[[anchor]], 1e-9)
      default <- if (i == anchor) prior_fixed(1) else prior_lognormal(signif(log(ratio), 2), 1.5)
      own_keys <- c(keys[i], if (i == anchor) c(paste0("psi_", own$series[1]), "psi"))
      parameter(
        keys[i],
        "positive",
        default,
        own_keys,
        label = paste("Detection,", names(levels)[i])
      )
    })
  }
  do.call(c, unname(lapply(split(observations, in_order(observations$series)), one_series)))
}
