// A straight line with unknown noise.
data {
  int<lower=1> N;
  vector[N] x;
  vector[N] y;
  int<lower=0, upper=1> planted;
}
parameters {
  real intercept;
  real slope;
  real<lower=0> noise;
}
model {
  intercept ~ normal(0, 1);
  slope ~ normal(0, 1);
  noise ~ lognormal(-1, 0.5);
  // The planted error: Stan's normal takes a standard deviation, not a variance.
  y ~ normal(intercept + slope * x, planted ? square(noise) : noise);
}
