//! The command line and the public library, used as a user would. One binary keeps the build short.

mod boards;
mod common;
mod files;
mod paper;
mod plan;
mod reader;
mod sweep;
