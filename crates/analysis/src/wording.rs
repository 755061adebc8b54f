//! Numbers and lists as people read them.

/// `number` to this many significant digits, without trailing zeros. Its whole part is never cut short.
pub fn rounded(number: f64, digits: usize) -> String {
    if number == 0.0 {
        return "0".into();
    }
    if !number.is_finite() {
        return number.to_string();
    }
    let trim = |text: &str| {
        if text.contains('.') { text.trim_end_matches('0').trim_end_matches('.') } else { text }.to_owned()
    };
    let (exponent, decimals) = (number.abs().log10().floor() as i32, digits.saturating_sub(1));
    if (-5..12).contains(&exponent) {
        return trim(&format!("{number:.*}", (decimals as i32 - exponent).max(0) as usize));
    }
    let text = format!("{number:.decimals$e}");
    text.split_once('e').map_or_else(|| text.clone(), |(digits, power)| format!("{}e{power}", trim(digits)))
}

/// The first `most` names with commas between them, and how many more there are.
pub fn listed(names: &[String], most: usize) -> String {
    if names.len() <= most + 1 {
        return names.join(", ");
    }
    format!("{} and {} more", names[..most].join(", "), names.len() - most)
}
