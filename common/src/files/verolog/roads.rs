//! Chooses where an instance's roads come from: a flag, a `Roads.csv` in its folder, or the instance itself.

use std::path::Path;

use super::{Context, Listed, MATRIX, POINTS, expect, find, matrix, points, road_table};
use crate::files::fetched::{self, ROAD_TABLE, Receipt};
use crate::files::table::Source;
use crate::files::text_file::read_filled;
use crate::files::{Fault, InputError, Reading};
use crate::{Estimate, Matrix, Roads, limits};

type Read<'a> = Box<dyn FnOnce(&Listed, &mut Context) -> Result<Roads, InputError> + 'a>;

/// The roads that an instance brings along.
pub(in crate::files) enum OwnRoads<'a> {
    /// The challenge's matrix, if the folder has it.
    Folder,
    /// With what to call the place that has them.
    InFile(&'static str, Read<'a>),
    /// Likewise, for the place that would.
    Missing(&'static str),
}

pub(super) fn read(
    home: &Path,
    own: OwnRoads<'_>,
    listed: &Listed,
    options: &Reading,
    context: &mut Context,
) -> Result<Roads, InputError> {
    if let Some(estimate) = options.estimate {
        return estimated(estimate, listed);
    } else if let Some(file) = &options.roads {
        return table(Source::read(file)?, listed, context);
    }
    let folder = fetched::folder_of(home);
    let place = match &own {
        OwnRoads::Folder => find(folder, MATRIX)?.map(|_| MATRIX),
        OwnRoads::InFile(place, _) => Some(*place),
        OwnRoads::Missing(_) => None,
    };
    if let Some(file) = find(folder, ROAD_TABLE)? {
        let receipt = Receipt::read(folder);
        let stranger = receipt.as_ref().and_then(|receipt| listed.locations.iter().find(|at| !receipt.covers(at)));
        let note = match (place, stranger) {
            (None, None) => None,
            (None, Some(at)) => Some(format!("{} is new or has moved since; run sbvrp roads again", at.id)),
            (Some(place), None) if receipt.is_some() => Some(format!("its roads are used in place of {place}")),
            (Some(_), _) if matches!(own, OwnRoads::Folder) => {
                let fault = Fault::new(home, format!("has both {MATRIX} and {ROAD_TABLE}"));
                return Err(fault.help("remove one, or choose the table with --roads").into());
            }
            (Some(place), _) => Some(format!("is ignored, as there is {place}; to use it, name it with --roads")),
        };
        context.notes.extend(note.map(|note| Fault::new(&file, note).to_string()));
        if place.is_none() || (receipt.is_some() && stranger.is_none()) {
            return table(Source::read(&file)?, listed, context);
        }
    }
    let lacks = |what: String| {
        let help = "add them, fetch them with sbvrp roads, or work from coordinates with --estimate-roads";
        Fault::new(home, format!("has no roads: {what}")).help(help)
    };
    match own {
        OwnRoads::InFile(_, read) => read(listed, context),
        OwnRoads::Missing(_) if listed.locations.len() == 1 => {
            Ok(Roads::Matrix(Matrix::new(1, vec![[0; 2]], 1).expect("the cells are square")))
        }
        OwnRoads::Missing(place) => Err(lacks(format!("no {place}, and no {ROAD_TABLE} beside it")).into()),
        OwnRoads::Folder => {
            expect_matrix_size(listed)?;
            let folder = if place.is_some() { Some(home.into()) } else { find(&home.join(".."), "dima")? };
            let folder = folder
                .ok_or_else(|| lacks(format!("no {MATRIX} here or in a folder dima beside it, and no {ROAD_TABLE}")))?;
            let file = expect(&folder, POINTS)?;
            let points = points::parse(&file, &read_filled(&file)?, listed, context)?;
            let file = expect(&folder, MATRIX)?;
            matrix::parse(&file, &read_filled(&file)?, &points, context).map(Roads::Matrix)
        }
    }
}

pub(in crate::files) fn estimated(estimate: Estimate, listed: &Listed) -> Result<Roads, InputError> {
    points::expect_degrees(listed).map(|()| Roads::Estimated(estimate))
}

pub(in crate::files) fn table(mut source: Source, listed: &Listed, context: &mut Context) -> Result<Roads, InputError> {
    context.columns.apply(&mut source, &road_table::COLUMNS);
    expect_matrix_size(listed)?;
    road_table::parse(&source, listed, context).map(Roads::Matrix)
}

pub(in crate::files) fn expect_matrix_size(listed: &Listed) -> Result<(), Fault> {
    if listed.locations.len() <= limits::MATRIX_LOCATIONS {
        return Ok(());
    }
    let cause = format!("has more than {} locations, the limit with a matrix", limits::MATRIX_LOCATIONS);
    Err(listed.origin.fault(cause).help("use --estimate-roads, which needs no matrix"))
}
