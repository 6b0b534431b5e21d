//! Flat arithmetic circuits: the compiled form of every polynomial.
