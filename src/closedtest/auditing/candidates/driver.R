# Calls the function under audit once for each line of requests, and replies in JSON. Base R only.
# Its names live outside the global environment, so the user's code can neither see nor mask them.
local(envir = new.env(parent = baseenv()), {
  requests <- file(Sys.getenv("CLOSEDTEST_REQUESTS"), "r", raw = TRUE)
  replies <- file(Sys.getenv("CLOSEDTEST_REPLIES"), "w", raw = TRUE)
  folder <- getwd()

  json_text <- function(text) {
    text <- iconv(enc2utf8(paste(text, collapse = " ")), "UTF-8", "UTF-8", sub = "?")
    text <- gsub("[[:cntrl:]]", " ", substr(text, 1, 500))
    paste0('"', gsub('(["\\\\])', "\\\\\\1", text), '"')
  }
  json_list <- function(items) paste0("[", paste(items, collapse = ","), "]")
  json_texts <- function(texts) json_list(vapply(texts, json_text, ""))
  json_cells <- function(values) {
    values <- as.vector(values)[seq_len(min(length(values), 1000))]
    if (is.logical(values)) {
      cells <- ifelse(values, "true", "false")
    } else {
      cells <- sub("Inf", "Infinity", sprintf("%.17e", as.double(values)), fixed = TRUE)
    }
    cells[is.na(values)] <- "null"
    json_list(cells)
  }
  reply <- function(...) {
    fields <- c(...)
    line <- paste0("{", paste0('"', names(fields), '":', fields, collapse = ","), "}")
    writeLines(line, replies, useBytes = TRUE)
    flush(replies)
  }

  load_function <- function() {
    rm(list = ls(globalenv(), all.names = TRUE), envir = globalenv())
    setwd(folder)
    path <- Sys.getenv("CLOSEDTEST_SOURCE")
    if (nzchar(path)) source(path)
    f <- eval(parse(text = Sys.getenv("CLOSEDTEST_FUNCTION")), globalenv())
    if (!is.function(f)) stop('it is not a function, such as function(p) p.adjust(p, "holm")')
    parameters <- as.list(formals(args(f)))
    required <- vapply(parameters, function(x) identical(x, quote(expr = )), NA)
    reply(parameters = json_texts(names(parameters)), required = json_texts(names(which(required))))
    f
  }

  # "name shape number number ...; name shape ...", with no name for the p-values.
  read_arguments <- function(line) {
    parts <- strsplit(strsplit(line, ";", fixed = TRUE)[[1]], " ", fixed = TRUE)
    values <- lapply(parts, function(part) {
      x <- as.numeric(part[-(1:2)])
      if (part[2] == "matrix") matrix(x, sqrt(length(x)), byrow = TRUE) else x
    })
    names(values) <- vapply(parts, `[`, "", 1)
    values
  }

  describe <- function(result) {
    if (is.matrix(result) && length(colnames(result))) result <- as.data.frame(result)
    columns <- if (is.list(result)) as.list(result) else list(result)
    columns <- Filter(function(x) is.numeric(x) || is.logical(x), columns)
    if (!length(columns)) {
      return(c(failure = '"unreadable"', message = json_text(c("it returned", class(result)))))
    }
    c(columns = json_list(vapply(columns, json_cells, "")), names = json_texts(names(columns)))
  }

  answer <- function(f, line) {
    fields <- NULL
    printed <- utils::capture.output(
      fields <- tryCatch(
        withCallingHandlers(
          describe(do.call(f, read_arguments(line))),
          warning = function(w) invokeRestart("muffleWarning"),
          message = function(m) {
            cat(conditionMessage(m))
            invokeRestart("muffleMessage")
          }
        ),
        error = function(e) c(failure = '"raises"', message = json_text(c("Error:", conditionMessage(e))))
      )
    )
    reply(fields, printed = if (length(printed)) json_text(printed) else '""')
  }

  f <- tryCatch(load_function(), error = function(e) {
    reply(failure = '"raises"', message = json_text(conditionMessage(e)))
    quit(status = 1)
  })
  while (length(line <- readLines(requests, 1))) {
    if (line == "forget") f <- load_function() else answer(f, line)
  }
})
