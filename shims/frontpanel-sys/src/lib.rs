//! The names that `rust-hdl-ok-core` imports from the crate that this one replaces.
//!
//! The published crate needs Opal Kelly's proprietary header to compile. balmod takes only
//! hardware blocks from `rust-hdl-ok-core` and has its own driver, so here no device ever opens.

#![allow(non_upper_case_globals)]

pub const ok_ErrorCode_ok_Timeout: i32 = -2;
pub const ok_ErrorCode_ok_DataAlignmentError: i32 = -18;
pub const ok_ErrorCode_ok_InvalidParameter: i32 = -20;
const DEVICE_NOT_OPEN: i32 = -8;

#[derive(Clone, Debug)]
pub struct OkError {
    pub code: i32,
}

#[derive(Default)]
pub struct OkHandle;

/// Defines methods that fail, and methods that return a zero or empty value.
macro_rules! closed {
    (fail { $($fail:ident($($a:ty),*) -> $ok:ty;)* } empty { $($empty:ident($($b:ty),*) -> $value:ty;)* }) => {
        impl OkHandle {
            $(pub fn $fail(&self $(, _: $a)*) -> Result<$ok, OkError> {
                Err(OkError { code: DEVICE_NOT_OPEN })
            })*
            $(pub fn $empty(&self $(, _: $b)*) -> $value {
                Default::default()
            })*
        }
    };
}

impl OkHandle {
    pub fn new() -> Self {
        Self
    }
}

pub fn make_u16_buffer(bytes: &[u8]) -> Vec<u16> {
    let word = |pair: &[u8]| u16::from_le_bytes([pair[0], pair[1]]);
    bytes.chunks_exact(2).map(word).collect()
}

pub fn make_u32_buffer(words: &[u16]) -> Vec<u32> {
    let long = |pair: &[u16]| u32::from(pair[1]) << 16 | u32::from(pair[0]);
    words.chunks_exact(2).map(long).collect()
}

closed! {
    fail {
        open_with_serial(&str) -> ();
        reset_fpga() -> ();
        configure_fpga(&str) -> ();
        get_wire_in(i32) -> u16;
        activate_trigger_in(i32, i32) -> ();
        write_to_pipe_in(i32, &[u8]) -> ();
        read_from_pipe_out(i32, &mut [u8]) -> ();
        read_from_block_pipe_out(i32, i32, &mut [u8]) -> ();
    }
    empty {
        close() -> ();
        reset_firmware(i32) -> ();
        get_board_model() -> String;
        get_serial_number() -> String;
        get_device_id() -> String;
        get_firmware_version() -> (i32, i32);
        get_api_version() -> (i32, i32, i32);
        set_wire_in(i32, u16) -> ();
        update_wire_ins() -> ();
        update_wire_outs() -> ();
        get_wire_out(i32) -> u16;
        update_trigger_outs() -> ();
        is_triggered(i32, i32) -> bool;
    }
}
