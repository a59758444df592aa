// Ricker growth with count error. `path` holds the log sizes if centred, and otherwise the years'
// standard deviates.
data {
  int<lower=2> years;
  vector[years] count;
  real cv;
  matrix[4, 2] prior;
  int<lower=0, upper=1> centred;
}
transformed data {
  vector[years] log_count = log(count);
  real error = sqrt(log1p(cv^2));
}
parameters {
  // Of r, K, the SD between years and the first size.
  vector[4] logs;
  vector[years - 1] path;
}
transformed parameters {
  real r = exp(logs[1]);
  real K = exp(logs[2]);
  real lambda_sd = exp(logs[3]);
  vector[years] x;
  x[1] = logs[4];
  if (centred) {
    x[2:years] = path;
  } else {
    real slope = r / K;
    for (t in 2:years) x[t] = x[t - 1] + r - slope * exp(x[t - 1]) + lambda_sd * path[t - 1];
  }
}
model {
  logs ~ normal(col(prior, 1), col(prior, 2));
  if (centred) {
    vector[years - 1] before = head(x, years - 1);
    path ~ normal(before + r - r / K * exp(before), lambda_sd);
  } else {
    path ~ std_normal();
  }
  log_count ~ normal(x, error);
}
generated quantities {
  vector[years] total = exp(x);
  vector[years - 1] lambda = tail(total, years - 1) ./ head(total, years - 1);
}
