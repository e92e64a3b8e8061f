//! Keeps the fields in `docs/instance.schema.json` as the tables declare them.

use serde_json::{Value, json};

use super::{About, Absent, Shape, fleet, locations};

/// The line of a key.
fn property(key: &str, meaning: &str, about: &About) -> String {
    let or_null = |words: &[&str]| words.iter().map(|&word| json!(word)).chain([Value::Null]).collect::<Value>();
    let shape = match about.shape {
        Shape::OneOf(words) if about.absent == Absent::Needed => format!(r#""enum": {}"#, json!(words)),
        Shape::OneOf(words) => format!(r#""enum": {}"#, or_null(words)),
        Shape::Code => r#""type": ["string", "integer", "null"]"#.into(),
        Shape::Text => r#""type": ["string", "null"]"#.into(),
        Shape::Words => r#""type": ["string", "integer", "array", "null"]"#.into(),
        Shape::Coordinate => r#""type": ["number", "null"]"#.into(),
        Shape::Count => r#""type": ["integer", "null"], "minimum": 0"#.into(),
        Shape::Flag => r#""type": ["boolean", "null"]"#.into(),
        Shape::Amount => r##""$ref": "#/$defs/amount""##.into(),
        Shape::Time => r##""$ref": "#/$defs/time""##.into(),
    };
    let default = match (about.absent, about.shape) {
        (Absent::Is(text), Shape::Flag) => format!(r#", "default": {}"#, text == "1"),
        (Absent::Is(text), Shape::Amount | Shape::Time) => format!(r#", "default": {text}"#),
        (Absent::Is(text), _) => format!(r#", "default": {}"#, json!(text)),
        _ => String::new(),
    };
    let more = if about.absent == Absent::Index { " The default is its index in the list." } else { "" };
    format!(r#"        "{key}": {{"description": {}, {shape}{default}}}"#, json!(format!("{meaning}{more}")))
}

/// `schema` with `fields` for the properties of the definition with this `name`.
fn with_properties(schema: &str, name: &str, fields: &[About]) -> String {
    const OPENING: &str = "\"properties\": {\n";
    let definition = schema.find(&format!("    \"{name}\": {{")).unwrap();
    let start = definition + schema[definition..].find(OPENING).unwrap() + OPENING.len();
    let end = start + schema[start..].find("\n      }").unwrap();
    let lines = fields.iter().filter(|about| about.is_explained()).flat_map(|about| {
        let meaning = format!("In place of {}: for one metre, second or abstract unit.", about.key);
        let plain = about.plain_rate.map(|rate| property(rate.key, &meaning, about));
        [property(about.key, about.meaning, about)].into_iter().chain(plain)
    });
    format!("{}{}{}", &schema[..start], lines.collect::<Vec<_>>().join(",\n"), &schema[end..])
}

#[test]
fn the_schema_has_the_fields_of_the_tables() {
    let file = concat!(env!("CARGO_MANIFEST_DIR"), "/../docs/instance.schema.json");
    let written = std::fs::read_to_string(file).unwrap();
    let due = with_properties(&written, "location", &locations::FIELDS.abouts());
    let due = with_properties(&due, "unit", &fleet::FIELDS.abouts());
    if due != written {
        std::fs::write(file, due).unwrap();
        panic!("the schema was out of date, and has been written anew; commit it");
    }
}
