//! The master's certificate, its key and the token. The key lies in a file of its own, which no worker needs.

use std::io;
use std::path::{Path, PathBuf};

use sbvrp_common::files::{Fault, read_text, write_privately};
use sbvrp_proto::{Access, Address, SERVER_NAME};

#[derive(Clone)]
pub struct Credentials {
    pub access: Access,
    pub(crate) key: String,
}

impl Credentials {
    /// A new self-signed certificate and a new token of 256 bits, for a master at `address`.
    pub fn generate(address: Address) -> io::Result<Self> {
        let made = rcgen::generate_simple_self_signed([SERVER_NAME.into()]).map_err(io::Error::other)?;
        // `rand::random` is a cryptographic generator, seeded by the system.
        let token = format!("{:032x}{:032x}", rand::random::<u128>(), rand::random::<u128>());
        Ok(Self { access: Access::new(address, made.cert.pem(), token), key: made.signing_key.serialize_pem() })
    }

    /// Where the key that goes with an access file lies: `access.key` beside `access.json`.
    pub fn key_file(access_file: &Path) -> PathBuf {
        match access_file.extension() {
            Some(extension) if extension == "key" => access_file.with_added_extension("key"),
            _ => access_file.with_extension("key"),
        }
    }

    pub fn read(access_file: &Path) -> Result<Self, Fault> {
        let access = Access::read(access_file)?;
        let key = read_text(&Self::key_file(access_file));
        Ok(Self {
            access,
            key: key.map_err(|fault| fault.help("a master needs the key that was made with its access file"))?,
        })
    }

    /// Writes the key first, so that an access file is never there without it.
    pub fn write(&self, access_file: &Path) -> io::Result<()> {
        write_privately(&Self::key_file(access_file), &self.key)?;
        self.access.write(access_file)
    }
}
