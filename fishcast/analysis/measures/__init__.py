"""What is measured on a result: risk, Kobe status, performance and the sources of variance."""
