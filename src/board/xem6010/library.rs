//! Opal Kelly's FrontPanel library, loaded at run time. The declarations follow `okFrontPanelDLL.h`.

use std::ffi::{CString, c_char, c_int, c_long, c_ulong, c_void};
use std::path::Path;

use anyhow::{Context, Result, anyhow, bail, ensure};
use libloading::Library;

type Handle = *mut c_void;
type Pipe = unsafe extern "system" fn(Handle, c_int, c_long, *mut u8) -> c_long;

/// The values of `ok_ErrorCode`, from -1 down.
const ERRORS: [&str; 20] = [
    "Failed",
    "Timeout",
    "DoneNotHigh",
    "TransferError",
    "CommunicationError",
    "InvalidBitstream",
    "FileError",
    "DeviceNotOpen",
    "InvalidEndpoint",
    "InvalidBlockSize",
    "I2CRestrictedAddress",
    "I2CBitError",
    "I2CNack",
    "I2CUnknownStatus",
    "UnsupportedFeature",
    "FIFOUnderflow",
    "FIFOOverflow",
    "DataAlignmentError",
    "InvalidResetProfile",
    "InvalidParameter",
];

fn check(code: impl Into<i64>) -> Result<()> {
    let code = code.into();
    match usize::try_from(!code) {
        Ok(index) => bail!(
            "FrontPanel error {code} ({})",
            ERRORS.get(index).unwrap_or(&"unknown")
        ),
        Err(_) => Ok(()),
    }
}

struct Functions {
    construct: unsafe extern "system" fn() -> Handle,
    destruct: unsafe extern "system" fn(Handle),
    open_by_serial: unsafe extern "system" fn(Handle, *const c_char) -> c_int,
    load_default_pll: unsafe extern "system" fn(Handle) -> c_int,
    configure: unsafe extern "system" fn(Handle, *const c_char) -> c_int,
    is_enabled: unsafe extern "system" fn(Handle) -> c_int,
    set_wire_in: unsafe extern "system" fn(Handle, c_int, c_ulong, c_ulong) -> c_int,
    // Older releases return nothing from these two, so no result can be trusted.
    update_wire_ins: unsafe extern "system" fn(Handle),
    update_wire_outs: unsafe extern "system" fn(Handle),
    get_wire_out: unsafe extern "system" fn(Handle, c_int) -> c_ulong,
    write_pipe: Pipe,
    read_pipe: Pipe,
}

impl Functions {
    fn find(library: &Library) -> Result<Self> {
        fn get<T: Copy>(library: &Library, name: &str) -> Result<T> {
            let name = format!("okFrontPanel_{name}");
            // SAFETY: `T` is the header's type, and `Device` keeps the library loaded.
            let symbol = unsafe { library.get::<T>(name.as_bytes()) };
            Ok(*symbol.map_err(|_| anyhow!("it has no function {name}"))?)
        }
        Ok(Self {
            construct: get(library, "Construct")?,
            destruct: get(library, "Destruct")?,
            open_by_serial: get(library, "OpenBySerial")?,
            load_default_pll: get(library, "LoadDefaultPLLConfiguration")?,
            configure: get(library, "ConfigureFPGA")?,
            is_enabled: get(library, "IsFrontPanelEnabled")?,
            set_wire_in: get(library, "SetWireInValue")?,
            update_wire_ins: get(library, "UpdateWireIns")?,
            update_wire_outs: get(library, "UpdateWireOuts")?,
            get_wire_out: get(library, "GetWireOutValue")?,
            write_pipe: get(library, "WriteToPipeIn")?,
            read_pipe: get(library, "ReadFromPipeOut")?,
        })
    }
}

/// An open device. Every unsafe call passes its live handle, and buffers that outlive the call.
pub(super) struct Device {
    handle: Handle,
    call: Functions,
    _library: Library,
}

impl Device {
    /// Opens the device with this serial number, or the first one if it is empty.
    pub(super) fn open(library: Option<&Path>, serial: &str) -> Result<Self> {
        let name = match library {
            Some(path) => std::path::absolute(path)?,
            None => libloading::library_filename("okFrontPanel").into(),
        };
        let load = || {
            // SAFETY: the user has installed or named this library as FrontPanel.
            let library = unsafe { Library::new(name.as_os_str()) }?;
            anyhow::Ok((Functions::find(&library)?, library))
        };
        let (call, library) = load().map_err(|cause| {
            anyhow!(
                "cannot load the FrontPanel library {}: {cause:#}\n\
                 It is part of Opal Kelly's FrontPanel SDK, which board owners download from \
                 https://pins.opalkelly.com/downloads. Put it on the system's library path, or \
                 name it with --frontpanel.",
                name.display()
            )
        })?;
        // SAFETY: the function takes no arguments.
        let handle = unsafe { (call.construct)() };
        ensure!(!handle.is_null(), "the FrontPanel library did not start");
        let device = Self {
            handle,
            call,
            _library: library,
        };
        let text = CString::new(serial)?;
        // SAFETY: see `Device`.
        check(unsafe { (device.call.open_by_serial)(handle, text.as_ptr()) }).with_context(
            || {
                let which = if serial.is_empty() {
                    "an XEM6010"
                } else {
                    serial
                };
                format!("cannot open {which}; is it plugged in, and closed in other programs?")
            },
        )?;
        Ok(device)
    }

    /// Starts the board's clock generator from its stored settings, and loads the FPGA.
    pub(super) fn configure(&mut self, bitstream: &Path) -> Result<()> {
        let name = CString::new(bitstream.as_os_str().as_encoded_bytes())?;
        // SAFETY: see `Device`.
        unsafe {
            check((self.call.load_default_pll)(self.handle))?;
            check((self.call.configure)(self.handle, name.as_ptr()))
        }
    }

    /// Whether the FPGA holds a design with a FrontPanel host interface.
    pub(super) fn is_enabled(&mut self) -> bool {
        // SAFETY: see `Device`.
        unsafe { (self.call.is_enabled)(self.handle) != 0 }
    }

    pub(super) fn set_wire(&mut self, address: u8, value: u16) -> Result<()> {
        // SAFETY: see `Device`.
        unsafe {
            check((self.call.set_wire_in)(
                self.handle,
                address.into(),
                value.into(),
                0xffff,
            ))?;
            (self.call.update_wire_ins)(self.handle);
        }
        Ok(())
    }

    /// The wires at `addresses`, all sampled at one moment.
    pub(super) fn wires<const N: usize>(&mut self, addresses: [u8; N]) -> [u16; N] {
        // SAFETY: see `Device`.
        unsafe {
            (self.call.update_wire_outs)(self.handle);
            addresses.map(|address| (self.call.get_wire_out)(self.handle, address.into()) as u16)
        }
    }

    pub(super) fn write(&mut self, address: u8, bytes: &[u8]) -> Result<()> {
        // The header does not promise to leave the buffer alone.
        self.transfer(self.call.write_pipe, address, &mut bytes.to_vec())
            .context("cannot write to the XEM6010")
    }

    pub(super) fn read(&mut self, address: u8, bytes: &mut [u8]) -> Result<()> {
        self.transfer(self.call.read_pipe, address, bytes)
            .context("cannot read from the XEM6010")
    }

    fn transfer(&mut self, pipe: Pipe, address: u8, bytes: &mut [u8]) -> Result<()> {
        let length = c_long::try_from(bytes.len())?;
        // SAFETY: see `Device`; the buffer has `length` bytes.
        let moved = unsafe { pipe(self.handle, address.into(), length, bytes.as_mut_ptr()) };
        check(moved)?;
        ensure!(
            moved == length,
            "FrontPanel moved {moved} of {length} bytes"
        );
        Ok(())
    }
}

impl Drop for Device {
    fn drop(&mut self) {
        // SAFETY: the handle is not used again, and the library is unloaded only afterwards.
        unsafe { (self.call.destruct)(self.handle) }
    }
}
