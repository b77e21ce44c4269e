//! The model against plain statements of its rules.
