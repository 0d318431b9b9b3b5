"""Site surveys: H/V of noise, dispersion curves of arrays, and profiles of velocities."""
