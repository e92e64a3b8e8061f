//! Exit codes: 0 success, 1 `check` found a broken rule, 2 bad usage or input, 3 failure at run time, 4 the plan
//! leaves out required customers.

use std::process::ExitCode;

use sbvrp_common::files::{Fault, InputError};
use sbvrp_proto::CallError;
use sbvrp_worker::AgentError;

pub const BROKEN_RULE: u8 = 1;
const BAD_INPUT: u8 = 2;
pub const RUN_TIME: u8 = 3;
pub const UNSERVED: u8 = 4;

/// Arguments that make no sense together, or with what they name.
#[derive(Debug)]
pub struct Usage(pub String);

impl std::fmt::Display for Usage {
    fn fmt(&self, out: &mut std::fmt::Formatter<'_>) -> std::fmt::Result {
        out.write_str(&self.0)
    }
}

impl std::error::Error for Usage {}

pub fn exit_code(error: &anyhow::Error) -> ExitCode {
    let is_bad_input = error.is::<Usage>()
        || error.is::<Fault>()
        || error.is::<InputError>()
        || matches!(error.downcast_ref(), Some(CallError::WrongAccess(_)))
        || matches!(
            error.downcast_ref(),
            Some(AgentError::AccessFile(_) | AgentError::Refused(CallError::WrongAccess(_)))
        );
    ExitCode::from(if is_bad_input { BAD_INPUT } else { RUN_TIME })
}
