//! Downloading one pinned file.

use std::path::Path;
use std::sync::Arc;
use std::time::Duration;

use ureq::tls::{Certificate, RootCerts, TlsConfig};
use ureq::{Agent, Proxy};

use super::sha256_of;
use crate::{FileError, files};

/// A public copy of the benchmark, pinned to one commit.
pub const SOURCE: &str = "https://raw.githubusercontent.com/Sajib-006/Eaxam-Scheduler-Using-Graph-Coloring-and-Kempe-Chain/942bc6828b413c0bde72158f271635a3e3465a80/Toronto/";

const MAX_DOWNLOAD_BYTES: u64 = 16 << 20;

/// In the order in which ureq reads them.
const PROXY_VARIABLES: [&str; 6] =
    ["ALL_PROXY", "all_proxy", "HTTPS_PROXY", "https_proxy", "HTTP_PROXY", "http_proxy"];

/// ureq would pass over a proxy that it cannot read, and go direct.
fn check_proxy() -> Result<(), String> {
    let set = |name: &'static str| {
        Some((name, std::env::var(name).ok().filter(|text| !text.is_empty())?))
    };
    match PROXY_VARIABLES.into_iter().find_map(set) {
        // The value may hold a password.
        Some((name, address)) if Proxy::new(&address).is_err() => {
            Err(format!("{name} is not the address of an HTTP or SOCKS proxy"))
        }
        _ => Ok(()),
    }
}

/// Those of `SSL_CERT_FILE` and `SSL_CERT_DIR`, or else the system's, and Mozilla's: a minimal
/// container has none of its own. The file's SHA-256 is what vouches for it in any case.
fn root_certificates() -> RootCerts {
    let found = rustls_native_certs::load_native_certs();
    found.errors.iter().for_each(|error| tracing::warn!("certificates were passed over: {error}"));
    let all = found.certs.iter().chain(webpki_root_certs::TLS_SERVER_ROOT_CERTS);
    all.map(|certificate| Certificate::from_der(certificate).to_owned()).into()
}

/// Downloads through the proxy that the environment names, if any. Nothing is written unless the
/// whole file arrives with the right SHA-256.
pub fn fetch_file(address: &str, sha256: &str, path: &Path) -> Result<(), FileError> {
    check_proxy().map_err(|cause| FileError::new(path, format!("cannot be fetched: {cause}")))?;
    #[allow(
        deprecated,
        reason = "ring builds with only a C compiler, and a pinned public file has no secret to \
            keep"
    )]
    let tls = TlsConfig::builder()
        .unversioned_rustls_crypto_provider(Arc::new(rustls::crypto::ring::default_provider()))
        .root_certs(root_certificates())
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
