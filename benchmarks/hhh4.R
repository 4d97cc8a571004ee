# Rscript hhh4.R COUNTS HOPS THRESHOLD HOLDOUT prints hhh4's log loss 1, 4 and 8 weeks ahead, and then
# how often its 95% range held the rate. Both files are CSV with a header; the model is fitted before the hold-out.
suppressMessages(library(surveillance))
given <- commandArgs(trailingOnly = TRUE)
counts <- as.matrix(read.csv(given[1]))
hops <- as.matrix(read.csv(given[2]))
rownames(hops) <- colnames(hops)
threshold <- as.numeric(given[3])
trained <- nrow(counts) - as.integer(given[4])
leads <- c(1, 4, 8)
runs <- 400

weeks <- sts(counts, frequency = 52, neighbourhood = hops)
part <- function() list(f = addSeason2formula(~ -1 + ri(type = "iid"), S = 3, period = 52))
neighbours <- c(part(), list(weights = W_powerlaw(maxlag = max(neighbourhood(weeks)))))
fitted <- hhh4(weeks, list(ar = part(), ne = neighbours, end = part(), family = "NegBin1", subset = 2:trained))
means <- meanHHH(fitted$coefficients, terms(fitted), subset = seq_len(nrow(counts)))
weights <- getNEweights(fitted)
size <- 1 / coef(fitted)[["overdisp"]]

set.seed(1)
losses <- held <- matrix(NA, nrow(counts), max(leads))
for (origin in (trained + 1 - max(leads)):(nrow(counts) - 1)) {
  cases <- matrix(counts[origin, ], ncol(counts), runs)
  for (week in (origin + 1):min(origin + max(leads), nrow(counts))) {
    expected <- means$end.exppred[week, ] + means$ar.exppred[week, ] * cases +
      means$ne.exppred[week, ] * crossprod(weights, cases)
    chance <- rowMeans(pnbinom(threshold - 1, size, mu = expected, lower.tail = FALSE))
    cases[] <- rnbinom(length(cases), size, mu = expected)
    red <- counts[week, ] >= threshold
    range <- quantile(colSums(cases >= threshold), c(0.025, 0.975))
    losses[week, week - origin] <- -mean(log(ifelse(red, chance, 1 - chance)))
    held[week, week - origin] <- range[1] <= sum(red) && sum(red) <= range[2]
  }
}
later <- (trained + 1):nrow(counts)
cat(colMeans(losses[later, leads]), colMeans(held[later, leads]), "\n")
