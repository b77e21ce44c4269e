//! The hardware, described in rust-hdl. Nothing here calls the model.

#[cfg(test)]
pub(crate) mod bench;
pub(crate) mod cores;
pub(crate) mod fifo;
pub(crate) mod kit;
pub(crate) mod parts;
pub(crate) mod read;
pub(crate) mod stream;
