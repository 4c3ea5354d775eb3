//! Access to a submitted form's fields.

/// A filled-in form, as the layers below the web see it.
pub trait Form {
    /// Returns every value sent under this name.
    fn all(&self, name: &str) -> impl Iterator<Item = &str>;

    /// Returns the field's first value, which is empty if it was not sent.
    fn get(&self, name: &str) -> &str {
        self.all(name).next().unwrap_or_default()
    }

    fn is_on(&self, name: &str) -> bool {
        !["", "0", "false", "off", "no"].contains(&self.get(name).trim().to_lowercase().as_str())
    }
}

impl Form for Vec<(String, String)> {
    fn all(&self, name: &str) -> impl Iterator<Item = &str> {
        self.iter().filter(move |(field, _)| field == name).map(|(_, value)| value.as_str())
    }
}
