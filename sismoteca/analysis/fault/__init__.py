"""The stochastic finite-fault method with P, SV and SH waves (Flores 2024, ch. 3 to 5)."""
