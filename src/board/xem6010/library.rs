//! Opal Kelly's FrontPanel library, loaded at run time. The declarations follow `okFrontPanelDLL.h`.
//!
//! Release 6 opens a device through a list of devices, and moves wires and pipes to a data port.

use std::ffi::{CStr, CString, c_char, c_int, c_long, c_ulong, c_void};
use std::path::Path;
use std::ptr::null_mut;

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

/// The functions that differ between the library's generations.
enum Opening {
    Direct {
        construct: unsafe extern "system" fn() -> Handle,
        open_by_serial: unsafe extern "system" fn(Handle, *const c_char) -> c_int,
    },
    Listed {
        list: unsafe extern "system" fn(*const c_char, *mut Handle) -> Handle,
        open: unsafe extern "system" fn(Handle, *const c_char) -> Handle,
        drop_list: unsafe extern "system" fn(Handle),
        data_port: unsafe extern "system" fn(Handle, *mut Handle) -> c_int,
    },
}

struct Functions {
    opening: Opening,
    destruct: unsafe extern "system" fn(Handle),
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
            // SAFETY: `T` is the header's type, and `Device` keeps the library loaded.
            let symbol = unsafe { library.get::<T>(name.as_bytes()) };
            Ok(*symbol.map_err(|_| anyhow!("it has no function {name}"))?)
        }
        let (opening, port) = match get(library, "okFrontPanel_GetFPGADataPortClassic") {
            Ok(data_port) => {
                let opening = Opening::Listed {
                    list: get(library, "okFrontPanelDevices_Construct")?,
                    open: get(library, "okFrontPanelDevices_Open")?,
                    drop_list: get(library, "okFrontPanelDevices_Destruct")?,
                    data_port,
                };
                (opening, "okFPGADataPortClassic")
            }
            Err(_) => {
                let opening = Opening::Direct {
                    construct: get(library, "okFrontPanel_Construct")?,
                    open_by_serial: get(library, "okFrontPanel_OpenBySerial")?,
                };
                (opening, "okFrontPanel")
            }
        };
        Ok(Self {
            opening,
            destruct: get(library, "okFrontPanel_Destruct")?,
            load_default_pll: get(library, "okFrontPanel_LoadDefaultPLLConfiguration")?,
            configure: get(library, "okFrontPanel_ConfigureFPGA")?,
            is_enabled: get(library, "okFrontPanel_IsFrontPanelEnabled")?,
            set_wire_in: get(library, &format!("{port}_SetWireInValue"))?,
            update_wire_ins: get(library, &format!("{port}_UpdateWireIns"))?,
            update_wire_outs: get(library, &format!("{port}_UpdateWireOuts"))?,
            get_wire_out: get(library, &format!("{port}_GetWireOutValue"))?,
            write_pipe: get(library, &format!("{port}_WriteToPipeIn"))?,
            read_pipe: get(library, &format!("{port}_ReadFromPipeOut"))?,
        })
    }

    /// The handle of the device with this serial number, which the caller must destruct.
    fn open(&self, serial: &CStr) -> Result<Handle> {
        const DEAD: &str = "the FrontPanel library did not start";
        // SAFETY: handles are checked before use, and are not used once destructed.
        unsafe {
            match self.opening {
                Opening::Direct {
                    construct,
                    open_by_serial,
                } => {
                    let handle = construct();
                    ensure!(!handle.is_null(), DEAD);
                    check(open_by_serial(handle, serial.as_ptr()))
                        .inspect_err(|_| (self.destruct)(handle))?;
                    Ok(handle)
                }
                Opening::Listed {
                    list,
                    open,
                    drop_list,
                    ..
                } => {
                    let devices = list(c"".as_ptr(), null_mut());
                    ensure!(!devices.is_null(), DEAD);
                    let handle = open(devices, serial.as_ptr());
                    drop_list(devices);
                    ensure!(!handle.is_null(), "FrontPanel found no such device");
                    Ok(handle)
                }
            }
        }
    }
}

/// An open device. Every unsafe call passes its live handle, and buffers that outlive the call.
pub(super) struct Device {
    handle: Handle,
    /// What wires and pipes are reached through, once attached.
    port: Handle,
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
        let which = match serial {
            "" => "an XEM6010",
            _ => serial,
        };
        let handle = call.open(&CString::new(serial)?).with_context(|| {
            format!("cannot open {which}; is it plugged in, and closed in other programs?")
        })?;
        Ok(Self {
            handle,
            port: handle,
            call,
            _library: library,
        })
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

    /// Gets ready for wires and pipes; false if the FPGA's design has no FrontPanel host interface.
    pub(super) fn attach(&mut self) -> Result<bool> {
        // SAFETY: see `Device`. The data port belongs to the device, and is not destructed.
        unsafe {
            if (self.call.is_enabled)(self.handle) == 0 {
                return Ok(false);
            }
            if let Opening::Listed { data_port, .. } = self.call.opening {
                self.port = null_mut();
                check(data_port(self.handle, &mut self.port))?;
            }
        }
        Ok(!self.port.is_null())
    }

    pub(super) fn set_wire(&mut self, address: u8, value: u16) -> Result<()> {
        // SAFETY: see `Device`.
        unsafe {
            check((self.call.set_wire_in)(
                self.port,
                address.into(),
                value.into(),
                0xffff,
            ))?;
            (self.call.update_wire_ins)(self.port);
        }
        Ok(())
    }

    /// The wires at `addresses`, all sampled at one moment.
    pub(super) fn wires<const N: usize>(&mut self, addresses: [u8; N]) -> [u16; N] {
        // SAFETY: see `Device`.
        unsafe {
            (self.call.update_wire_outs)(self.port);
            addresses.map(|address| (self.call.get_wire_out)(self.port, address.into()) as u16)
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
        let moved = unsafe { pipe(self.port, address.into(), length, bytes.as_mut_ptr()) };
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
