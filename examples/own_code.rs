//! Counts the sectors that a code loses as noise grows, with the floating-point reference reader,
//! which takes any code.
//!
//! Run it with `cargo run --example own_code -- CODE`, where CODE is a preset, an `.alist` or
//! `.qc` file, or `gallager:N,A,B`.

use balmod::reference::{Options, Reader};
use balmod::{Code, Crc, Format, Memory, Settings};

const ADC_BITS: u32 = 8;
const SECTORS: u64 = 100;

fn main() -> anyhow::Result<()> {
    let name = std::env::args().nth(1);
    let code = Code::load(name.as_deref().unwrap_or("gallager:280,4,7"))?;
    println!("{}: n = {}, k = {}", code.name(), code.n(), code.k());

    let (mut cells, mut reads) = (vec![0; code.n()], vec![0; code.n()]);
    let format = Format::new(code, Crc::Crc32)?;
    let mut reader = Reader::new(&format, ADC_BITS, Settings::default(), &Options::default())?;
    let mut back = vec![0; format.sector_bytes()];
    for sigma in [0.2, 0.3, 0.4] {
        let memory = Memory::new(&format!("drift:sigma={sigma},t=0.1"), &format, ADC_BITS)?;
        let mut lost = 0;
        for block in 0..SECTORS {
            let sector = vec![block as u8; format.sector_bytes()];
            format.encode(&sector, &mut cells)?;
            memory.read(&cells, 1, block, &mut reads)?;
            let status = reader.read(&reads, &mut back)?;
            assert!(!status.ok || back == sector, "a wrong sector passed");
            lost += u32::from(!status.ok);
        }
        println!("sigma {sigma}: {lost} of {SECTORS} sectors lost");
    }
    Ok(())
}
