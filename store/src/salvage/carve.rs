//! Finding a table's rows in the bytes of a file, without the tree that should lead to them.
//!
//! Every place in every page is tried as the start of a record of the table's shape. The format is
//! in <https://sqlite.org/fileformat2.html>. What is found may be anything: the caller checks it.

use std::fs::File;
use std::io::{self, Read, Seek, SeekFrom};

use rusqlite::types::{Type, ValueRef};

use crate::Fault;
use crate::integrity::Row;
use crate::schema::{Header, Table};

/// The first byte of a page of an index, whose entries can look like rows.
const INDEX_PAGES: [u8; 2] = [2, 10];

pub(super) struct Pages<'a> {
    file: &'a File,
    size: usize,
    count: u64,
}

impl<'a> Pages<'a> {
    pub fn of(mut file: &'a File) -> io::Result<Self> {
        file.rewind()?;
        let size = Header::read(file)?.page_size();
        Ok(Self { file, size, count: file.metadata()?.len().div_ceil(size as u64) })
    }

    /// Pages count from 1. What is beyond the end of the file reads as zeros.
    fn read(&self, number: u64) -> io::Result<Vec<u8>> {
        let (mut file, mut page) = (self.file, Vec::with_capacity(self.size));
        file.seek(SeekFrom::Start((number - 1) * self.size as u64))?;
        file.take(self.size as u64).read_to_end(&mut page)?;
        page.resize(self.size, 0);
        Ok(page)
    }

    /// Gives every intact row of a table, old versions and deleted rows among them.
    pub fn carve(
        &self,
        table: &Table,
        mut take: impl FnMut(Row) -> Result<(), Fault>,
    ) -> Result<(), Fault> {
        let has_checksum = table.place_of("checksum").is_some();
        for number in 1..=self.count {
            let page = self.read(number)?;
            if !has_checksum && INDEX_PAGES.contains(&page[0]) {
                continue;
            }
            for start in 0..page.len() {
                let Some(shape) = Shape::at(&page[start..], table) else { continue };
                let id = row_number(&page[..start], shape.length);
                // Without a checksum, the two numbers before a record are needed to tell it from
                // noise.
                if id.is_none() && (table.is_numbered() || !has_checksum) {
                    continue;
                }
                let Some(record) = self.gather(&page[start..], shape.length)? else { continue };
                let mut values = shape.values(&record);
                if let Some(id) = id.filter(|_| table.is_numbered()) {
                    values[0] = ValueRef::Integer(id as i64);
                }
                let row = Row { table, values: &values };
                if row.is_intact() {
                    take(row)?;
                }
            }
        }
        Ok(())
    }

    /// A whole record: its start is in its page, and the rest in a chain of overflow pages.
    fn gather(&self, start: &[u8], length: usize) -> io::Result<Option<Vec<u8>>> {
        let in_page = self.bytes_in_page(length);
        let Some((first, rest)) = start.split_at_checked(in_page) else { return Ok(None) };
        if length as u64 > self.count * self.size as u64 {
            return Ok(None);
        }
        let link = |bytes: &[u8]| bytes.first_chunk().map_or(0, |&link| u32::from_be_bytes(link));
        let (mut record, mut next) = (first.to_vec(), u64::from(link(rest)));
        while record.len() < length {
            if !(2..=self.count).contains(&next) {
                return Ok(None);
            }
            let page = self.read(next)?;
            record.extend_from_slice(&page[4..self.size.min(4 + length - record.len())]);
            next = link(&page).into();
        }
        Ok(Some(record))
    }

    fn bytes_in_page(&self, length: usize) -> usize {
        let (most, least) = (self.size - 35, (self.size - 12) * 32 / 255 - 23);
        if length <= most {
            return length;
        }
        let filling_overflow_pages = least + (length - least) % (self.size - 4);
        if filling_overflow_pages <= most { filling_overflow_pages } else { least }
    }
}

/// What a record's header says.
struct Shape {
    header_length: usize,
    /// SQLite's code for each value's type and size.
    codes: Vec<u64>,
    length: usize,
}

impl Shape {
    fn at(bytes: &[u8], table: &Table) -> Option<Self> {
        // No table has so many columns that this takes a second byte.
        let header_length = usize::from(*bytes.first().filter(|&&length| length < 0x80)?);
        let mut header = bytes.get(1..header_length)?;
        let (mut codes, mut length) = (Vec::new(), header_length);
        for column in &table.columns {
            let code;
            (code, header) = varint(header)?;
            let (_, size) = type_and_size(code).filter(|&(kind, _)| column.admits_type(kind))?;
            length = length.checked_add(size)?;
            codes.push(code);
        }
        header.is_empty().then_some(Self { header_length, codes, length })
    }

    fn values<'a>(&self, record: &'a [u8]) -> Vec<ValueRef<'a>> {
        let mut rest = &record[self.header_length..];
        let mut values = Vec::with_capacity(self.codes.len());
        for &code in &self.codes {
            let (kind, size) = type_and_size(code).unwrap_or((Type::Null, 0));
            let bytes;
            (bytes, rest) = rest.split_at(size);
            values.push(match kind {
                Type::Null => ValueRef::Null,
                Type::Integer if size == 0 => ValueRef::Integer(code as i64 - 8),
                Type::Integer => ValueRef::Integer(signed(bytes)),
                Type::Real => ValueRef::Real(f64::from_bits(signed(bytes) as u64)),
                Type::Text => ValueRef::Text(bytes),
                Type::Blob => ValueRef::Blob(bytes),
            });
        }
        values
    }
}

fn type_and_size(code: u64) -> Option<(Type, usize)> {
    Some(match code {
        0 => (Type::Null, 0),
        1..=6 => (Type::Integer, [1, 2, 3, 4, 6, 8][code as usize - 1]),
        7 => (Type::Real, 8),
        // The numbers 0 and 1.
        8 | 9 => (Type::Integer, 0),
        10 | 11 => return None,
        _ if code.is_multiple_of(2) => (Type::Blob, usize::try_from((code - 12) / 2).ok()?),
        _ => (Type::Text, usize::try_from((code - 13) / 2).ok()?),
    })
}

fn signed(bytes: &[u8]) -> i64 {
    let sign = if bytes.first().is_some_and(|&first| first >= 0x80) { -1 } else { 0 };
    bytes.iter().fold(sign, |number, &byte| number << 8 | i64::from(byte))
}

/// SQLite's big-endian number of up to eight bytes, and the bytes after it.
fn varint(bytes: &[u8]) -> Option<(u64, &[u8])> {
    let (own, rest) = bytes.split_at(bytes.iter().take(8).position(|&byte| byte < 0x80)? + 1);
    Some((own.iter().fold(0, |number, &byte| number << 7 | u64::from(byte & 0x7f)), rest))
}

/// A record follows its length and then its row's number.
fn row_number(before: &[u8], length: usize) -> Option<u64> {
    (2..=before.len().min(16)).find_map(|back| {
        let (stated, rest) = varint(&before[before.len() - back..])?;
        let (number, rest) = varint(rest)?;
        (stated == length as u64 && rest.is_empty()).then_some(number)
    })
}
