//! The console's certificate: the site's own, or one that it signs itself.

use std::io::{self, Write};
use std::path::Path;
use std::sync::Arc;

use input::Fault;
use rustls::pki_types::pem::PemObject;
use rustls::pki_types::{CertificateDer, PrivateKeyDer};
use tokio_rustls::TlsAcceptor;

#[expect(deprecated, reason = "ring lacks post-quantum key exchange, but builds with no more than a C compiler")]
pub fn cryptography() -> Arc<rustls::crypto::CryptoProvider> {
    Arc::new(rustls::crypto::ring::default_provider())
}

fn sign(certificate: &Path, key: &Path, names: Vec<String>) -> io::Result<()> {
    let made = rcgen::generate_simple_self_signed(names).map_err(io::Error::other)?;
    let folder = key.with_file_name("");
    std::fs::create_dir_all(&folder)?;
    // A temporary file is readable by its owner alone.
    let mut secret = tempfile::NamedTempFile::new_in(folder)?;
    secret.write_all(made.signing_key.serialize_pem().as_bytes())?;
    secret.persist_noclobber(key)?;
    input::write_atomically(certificate, made.cert.pem().as_bytes())
}

/// From `cert.pem` and `key.pem` in the folder. If both are absent they are made, for these names.
pub(crate) fn acceptor(folder: &Path, names: Vec<String>) -> Result<TlsAcceptor, Fault> {
    let [certificate, key] = ["cert.pem", "key.pem"].map(|name| folder.join(name));
    let fault = |path: &Path, cause: &dyn std::fmt::Display| {
        let remedy =
            "put a certificate and its key in the folder as cert.pem and key.pem, or neither to have them made";
        Fault::new(path.display(), format!("cannot use it for TLS: {cause}"), remedy)
    };
    if !certificate.exists() && !key.exists() {
        sign(&certificate, &key, names).map_err(|error| fault(folder, &error))?;
        tracing::info!(
            "made the self-signed certificate {}; a browser will ask whether to trust it",
            certificate.display()
        );
    }
    let read = |path| input::read_limited(path, 1 << 20).map(|bytes| input::decode_text(&bytes).into_bytes());
    let chain = CertificateDer::pem_slice_iter(&read(&certificate)?).collect::<Result<_, _>>();
    let chain = chain.map_err(|error| fault(&certificate, &error))?;
    let secret = PrivateKeyDer::from_pem_slice(&read(&key)?).map_err(|error| fault(&key, &error))?;
    let builder = rustls::ServerConfig::builder_with_provider(cryptography()).with_safe_default_protocol_versions();
    let config = builder.and_then(|builder| builder.with_no_client_auth().with_single_cert(chain, secret));
    Ok(Arc::new(config.map_err(|error| fault(&certificate, &error))?).into())
}
