# What the app starts from: the case studies, and templates for one's own data.

# `settings` are the boxes that a study fills in. Its `priors` and its columns hold under its own
# structure only.
app_study <- function(title, about, priors = quote(leslie_priors()), decision = NULL, ...) {
  usual <- list(
    structure = "one",
    timing = "after",
    missing_harvest = "joint",
    density = "ricker",
    observation = "implied",
    initial = "",
    start = "",
    pup_ratio = 1
  )
  settings <- utils::modifyList(usual, list(...))
  list(title = title, about = about, priors = priors, decision = decision, settings = settings)
}

iliamna_study <- function(title) {
  app_study(
    title,
    "About 400 harbor seals in an Alaskan lake, counted from the air and hunted by six villages.",
    quote(iliamna_priors("wide")),
    list(threshold = 50, years = 100),
    structure = "seals",
    observation = "haulout"
  )
}

harp_study <- function(title) {
  app_study(
    title,
    "White Sea harp seals: a few surveys of pups, and catches since 1946.",
    quote(harp_priors()),
    list(threshold = 5e5, years = 50),
    structure = "seals",
    timing = "before",
    observation = "normal"
  )
}

app_studies <- list(
  upload = app_study("My own files", NULL),
  deer_simulated = app_study(
    "A hunted deer herd (simulated)",
    "Thirty years of counts and harvests of a herd that was made up. This is the simplest case."
  ),
  grey_seal = app_study(
    "Grey seals, Nova Scotia",
    "Four counts of pups at a new colony (den Heyer et al. 2017, 2021).",
    quote(grey_seal_priors()),
    list(threshold = 2000, years = 19),
    structure = "logistic",
    initial = 10,
    start = 1980,
    pup_ratio = 0.26
  ),
  iliamna_simulated = iliamna_study("Iliamna seals (simulated counts)"),
  harp_simulated = harp_study("Harp seals (simulated)"),
  iliamna = iliamna_study("Iliamna seals (published; downloads once)"),
  harp = harp_study("Harp seals (published; downloads once)")
)

chosen_study <- function(input) app_studies[[check_choice(input$study, names(app_studies))]]

# Whether a case study is being fitted with the structure that it came with.
as_published <- function(input) {
  input$study != "upload" && identical(chosen_study(input)$settings$structure, input$structure)
}

app_templates <- list(
  one = list(title = "One count a year, with the harvest", columns = c("count", "cv", "harvest")),
  stages = list(
    title = "Young and adults counted apart",
    columns = c("young", "adult", "cv", "young_harvest", "adult_harvest")
  ),
  sites = list(title = "Counts at several sites", columns = c("site", "count", "cv")),
  broods = list(title = "Broods or litters", columns = c("parents", "young")),
  captures = list(title = "Marked animals (1 in each year that one was seen, and otherwise 0)")
)

# Only the years are filled in, so that no made-up number can be left in by mistake.
template_lines <- function(name) {
  years <- as.integer(format(Sys.Date(), "%Y")) - 9:0
  columns <- app_templates[[name]]$columns
  if (is.null(columns)) {
    return(c(paste(c("animal", years), collapse = ","), paste0(1:10, strrep(",", 10))))
  }
  c(paste(c("year", columns), collapse = ","), paste0(years, strrep(",", length(columns))))
}
