//! A square matrix in NumPy's `.npy` format, which is far quicker to write and to read than JSON.

/// Its values row by row. An error is the rest of a sentence that starts with the file.
pub(super) fn parse(bytes: &[u8], size: usize) -> Result<Vec<f64>, String> {
    let (header, data) = split(bytes).ok_or("is no .npy file")?;
    let header: String = String::from_utf8_lossy(header).split_whitespace().collect();
    let field = |name: &str| header.split_once(&format!("'{name}':")).map_or("", |(_, rest)| rest);
    let shape = field("shape").split_inclusive(')').next().unwrap_or_default();
    if shape != format!("({size},{size})") {
        return Err(format!("has the shape {shape}, but there are {size} locations"));
    }
    fn values<const N: usize>(data: &[u8], read: impl Fn([u8; N]) -> f64) -> Vec<f64> {
        data.as_chunks().0.iter().copied().map(read).collect()
    }
    let values = match field("descr").get(..5) {
        Some("'<f8'") => values(data, f64::from_le_bytes),
        Some("'<f4'") => values(data, |value| f32::from_le_bytes(value).into()),
        Some("'<i8'") => values(data, |value| i64::from_le_bytes(value) as f64),
        Some("'<i4'") => values(data, |value| i32::from_le_bytes(value).into()),
        _ => return Err("holds neither float64, float32, int64 nor int32".into()),
    };
    if values.len() != size * size {
        Err("is cut off or damaged".into())
    } else if field("fortran_order").starts_with("True") {
        Ok((0..size * size).map(|at| values[at % size * size + at / size]).collect())
    } else {
        Ok(values)
    }
}

/// The header and the data.
fn split(bytes: &[u8]) -> Option<(&[u8], &[u8])> {
    let (length, rest) = match *bytes.strip_prefix(b"\x93NUMPY")? {
        [1, _, low, high, ref rest @ ..] => (u16::from_le_bytes([low, high]).into(), rest),
        [2 | 3, _, a, b, c, d, ref rest @ ..] => (u32::from_le_bytes([a, b, c, d]), rest),
        _ => return None,
    };
    rest.split_at_checked(length as usize)
}
