"""What SS3 writes of a fit's uncertainty: its Hessian, and MCMC's posterior files."""
