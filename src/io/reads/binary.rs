//! Reads as an array of fixed-width numbers.

use anyhow::{Result, bail, ensure};

use crate::io::Input;

#[derive(Clone, Copy, PartialEq, Eq)]
pub(super) enum Class {
    Unsigned,
    Signed,
    Float,
}

#[derive(Clone, Copy)]
pub(super) struct Element {
    pub class: Class,
    /// 1, 2, 4 or 8 bytes; 4 or 8 for a float.
    pub width: usize,
    pub big_endian: bool,
}

impl Element {
    pub(super) fn unsigned(width: usize, big_endian: bool) -> Self {
        Self {
            class: Class::Unsigned,
            width,
            big_endian,
        }
    }

    /// Appends the numbers in `bytes`, each `WIDTH` bytes wide.
    fn unpack<const WIDTH: usize>(self, bytes: &[u8], values: &mut Vec<f64>) {
        let spare = 64 - 8 * WIDTH;
        values.extend(bytes.as_chunks::<WIDTH>().0.iter().map(|element| {
            let mut padded = [0; 8];
            padded[..WIDTH].copy_from_slice(element);
            let bits = if self.big_endian {
                u64::from_be_bytes(padded) >> spare
            } else {
                u64::from_le_bytes(padded)
            };
            match self.class {
                Class::Unsigned => bits as f64,
                Class::Signed => ((bits << spare) as i64 >> spare) as f64,
                Class::Float if WIDTH == 4 => f32::from_bits(bits as u32).into(),
                Class::Float => f64::from_bits(bits),
            }
        }));
    }
}

pub(super) struct Binary {
    input: Input,
    element: Element,
    /// How many numbers a header promised.
    promised: Option<u64>,
    count: u64,
    bytes: Vec<u8>,
}

impl Binary {
    pub(super) fn new(input: Input, element: Element, promised: Option<u64>) -> Self {
        Self {
            input,
            element,
            promised,
            count: 0,
            bytes: Vec::new(),
        }
    }

    pub(super) fn is_unsigned(&self) -> bool {
        self.element.class == Class::Unsigned
    }

    /// Appends some numbers to `values`; false at the end of the file.
    pub(super) fn fill(&mut self, values: &mut Vec<f64>) -> Result<bool> {
        let (element, start) = (self.element, values.len());
        self.input.read_up_to(1 << 16, &mut self.bytes)?;
        match element.width {
            1 => element.unpack::<1>(&self.bytes, values),
            2 => element.unpack::<2>(&self.bytes, values),
            4 => element.unpack::<4>(&self.bytes, values),
            _ => element.unpack::<8>(&self.bytes, values),
        }
        let new = &values[start..];
        if element.class == Class::Float
            && let Some(at) = new.iter().position(|value| !value.is_finite())
        {
            let read = self.count + at as u64 + 1;
            bail!("read {read}: {} is not a number", new[at]);
        }
        self.count += new.len() as u64;
        ensure!(
            self.bytes.len().is_multiple_of(element.width),
            "the file ends in the middle of read {}, which takes {} bytes",
            self.count + 1,
            element.width
        );
        if let Some(promised) = self.promised {
            ensure!(
                self.count <= promised,
                "the file goes on after the {promised} reads that its header promises"
            );
            ensure!(
                self.count == promised || !self.bytes.is_empty(),
                "the header promises {promised} reads, but the file ends after {}",
                self.count
            );
        }
        Ok(!self.bytes.is_empty())
    }
}
