//! Downloading one pinned file.

use std::path::Path;
use std::sync::Arc;
use std::time::Duration;

use ureq::Agent;
use ureq::tls::TlsConfig;

use super::sha256_of;
use crate::{FileError, files};

/// A public copy of the benchmark, pinned to one commit.
pub const SOURCE: &str = "https://raw.githubusercontent.com/Sajib-006/Eaxam-Scheduler-Using-Graph-Coloring-and-Kempe-Chain/942bc6828b413c0bde72158f271635a3e3465a80/Toronto/";

const MAX_DOWNLOAD_BYTES: u64 = 16 << 20;

/// Downloads through the proxy that the environment names, if any. Nothing is written unless the
/// whole file arrives with the right SHA-256.
pub fn fetch_file(address: &str, sha256: &str, path: &Path) -> Result<(), FileError> {
    #[allow(
        deprecated,
        reason = "ring builds with only a C compiler, and a pinned public file has no secret to keep"
    )]
    let tls = TlsConfig::builder()
        .unversioned_rustls_crypto_provider(Arc::new(rustls::crypto::ring::default_provider()))
        .build();
    let config =
        Agent::config_builder().tls_config(tls).timeout_connect(Some(Duration::from_secs(15)));
    let agent: Agent = config.timeout_global(Some(Duration::from_secs(300))).build().into();
    let bytes = agent
        .get(address)
        .call()
        .and_then(|response| {
            response.into_body().into_with_config().limit(MAX_DOWNLOAD_BYTES).read_to_vec()
        })
        .map_err(|error| FileError::new(path, format!("cannot be fetched: {error}")))?;
    let found = sha256_of(&bytes);
    if found != sha256 {
        return Err(FileError::new(
            path,
            format!("the download has the SHA-256 {found}, not {sha256}, and was discarded"),
        ));
    }
    files::write(path, |out| out.write_all(&bytes))
}
