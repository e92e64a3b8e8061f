//! The log: short lines for people, or JSON for programs.

use std::fmt;
use std::io::{self, Write};

use indicatif::ProgressBar;
use tracing::{Event, Level, Subscriber};
use tracing_subscriber::filter::Targets;
use tracing_subscriber::fmt::format::Writer;
use tracing_subscriber::fmt::{FmtContext, FormatEvent, FormatFields};
use tracing_subscriber::prelude::*;
use tracing_subscriber::registry::LookupSpan;

use crate::args::{LogFormat, Output};

pub fn start(output: Output, colour: bool, bar: ProgressBar) {
    // Only our own crates: what the libraries log could include a call's headers, and with them the token.
    let ours = Targets::new().with_target("sbvrp", if output.quiet { Level::WARN } else { Level::INFO });
    let layer = tracing_subscriber::fmt::layer().with_writer(move || AroundBar(bar.clone())).with_ansi(false);
    let layer = match output.log_format {
        LogFormat::Text => layer.event_format(Plain { colour }).boxed(),
        LogFormat::Json => layer.json().flatten_event(true).boxed(),
    };
    tracing_subscriber::registry().with(layer).with(ours).init();
}

struct AroundBar(ProgressBar);

impl Write for AroundBar {
    /// A log that can't be written must not end a run.
    fn write(&mut self, bytes: &[u8]) -> io::Result<usize> {
        let _ = self.0.suspend(|| io::stderr().write_all(bytes));
        Ok(bytes.len())
    }

    fn flush(&mut self) -> io::Result<()> {
        Ok(())
    }
}

/// The message alone, after `warning:` or `error:` if it is one. Fields are for the JSON log.
struct Plain {
    colour: bool,
}

impl<S, N> FormatEvent<S, N> for Plain
where
    S: Subscriber + for<'a> LookupSpan<'a>,
    N: for<'a> FormatFields<'a> + 'static,
{
    fn format_event(&self, _: &FmtContext<'_, S, N>, mut out: Writer<'_>, event: &Event<'_>) -> fmt::Result {
        let label = match *event.metadata().level() {
            Level::ERROR => Some(("error", 31)),
            Level::WARN => Some(("warning", 33)),
            _ => None,
        };
        match label {
            Some((word, colour)) if self.colour => write!(out, "\x1b[1;{colour}m{word}:\x1b[0m ")?,
            Some((word, _)) => write!(out, "{word}: ")?,
            None => {}
        }
        let mut result = Ok(());
        event.record(&mut |field: &tracing::field::Field, value: &dyn fmt::Debug| {
            if field.name() == "message" {
                result = writeln!(out, "{value:?}");
            }
        });
        result
    }
}
