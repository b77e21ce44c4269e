//! The top-level cores and their control.
