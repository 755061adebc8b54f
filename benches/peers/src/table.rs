//! Prints Markdown tables.

pub fn print(title: &str, header: &[impl AsRef<str>], rows: impl IntoIterator<Item = Vec<String>>) {
    let header: Vec<&str> = header.iter().map(AsRef::as_ref).collect();
    println!("{title}\n\n| {} |\n|{}", header.join(" | "), "---|".repeat(header.len()));
    rows.into_iter().for_each(|row| println!("| {} |", row.join(" | ")));
    println!();
}

/// Two decimals, or a dash for what was not measured.
pub fn figure(value: Option<f64>) -> String {
    value.map_or("-".to_owned(), |value| format!("{value:.2}"))
}

/// `None` unless there are values and all were measured.
pub fn geometric_mean(values: impl Iterator<Item = Option<f64>>) -> Option<f64> {
    let logs: Vec<f64> = values.map(|value| value.map(f64::ln)).collect::<Option<_>>()?;
    (!logs.is_empty()).then(|| (logs.iter().sum::<f64>() / logs.len() as f64).exp())
}
