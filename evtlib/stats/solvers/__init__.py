"""The numerical engines: Newton's method, likelihoods, profiles and the posterior grid."""
