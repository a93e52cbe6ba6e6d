//! The cluster key: 32 random bytes that every PC of an installation holds, and the TLS identities that follow from it.
//!
//! Every holder derives the same Ed25519 certificate authority, and from it one certificate for masters and one for
//! nodes. rustls then checks both ends in the ordinary way, with that authority as the only root.

use std::io::{self, Write};
use std::path::Path;
use std::sync::Arc;

use input::{Fault, decode_text, read_limited};
use rcgen::{BasicConstraints, CertificateParams, CertifiedIssuer, DnType, ExtendedKeyUsagePurpose, IsCa, KeyPair};
use rustls::RootCertStore;
use rustls::client::WantsClientCert;
use rustls::pki_types::{CertificateDer, PrivateKeyDer, PrivatePkcs8KeyDer};
use rustls::server::WebPkiClientVerifier;
use rustls::version::TLS13;

const HEADING: &str = "cyclorama-key";
const FORMAT: &str = "1";
/// The name in the master's certificate. It is never looked up.
pub(crate) const MASTER_NAME: &str = "master.cyclorama.invalid";
/// What precedes an Ed25519 seed in PKCS #8 (RFC 8410, section 7).
const PKCS8_PREFIX: [u8; 16] = [0x30, 0x2e, 2, 1, 0, 0x30, 5, 6, 3, 0x2b, 0x65, 0x70, 4, 0x22, 4, 0x20];

type Failure = Box<dyn std::error::Error + Send + Sync>;
type Identity = (Arc<RootCertStore>, Vec<CertificateDer<'static>>, PrivateKeyDer<'static>);

#[expect(deprecated, reason = "ring lacks post-quantum key exchange, but builds with no more than a C compiler")]
fn provider() -> Arc<rustls::crypto::CryptoProvider> {
    Arc::new(rustls::crypto::ring::default_provider())
}

fn trusting(
    roots: Arc<RootCertStore>,
) -> Result<rustls::ConfigBuilder<rustls::ClientConfig, WantsClientCert>, Failure> {
    Ok(rustls::ClientConfig::builder_with_provider(provider())
        .with_protocol_versions(&[&TLS13])?
        .with_root_certificates(roots))
}

#[derive(Clone)]
pub struct ClusterKey([u8; 32]);

impl ClusterKey {
    pub fn generate() -> io::Result<Self> {
        let mut secret = [0; 32];
        getrandom::fill(&mut secret).map_err(|error| io::Error::other(error.to_string()))?;
        Ok(Self(secret))
    }

    pub fn read(path: &Path) -> Result<Self, Fault> {
        Self::parse(&path.display().to_string(), &decode_text(&read_limited(path, 4096)?))
    }

    /// Faults never quote the text, which may be a secret.
    pub fn parse(name: &str, text: &str) -> Result<Self, Fault> {
        let mut secret = [0; 32];
        let (cause, remedy) = match text.split_whitespace().collect::<Vec<_>>()[..] {
            [HEADING, FORMAT, digits] if hex::decode_to_slice(digits, &mut secret).is_ok() => return Ok(Self(secret)),
            [HEADING, FORMAT, ..] => ("the key is damaged or cut short", "copy it again from the master"),
            [HEADING, _, ..] => ("the key's format is newer than this release", "upgrade cyclorama"),
            _ => ("this is not a cluster key", "make one with `cyclorama keygen FILE`, and copy it to every PC"),
        };
        Err(Fault::new(name, cause, remedy))
    }

    pub fn to_text(&self) -> String {
        format!("{HEADING} {FORMAT}\n{}\n", hex::encode(self.0))
    }

    /// Writes a file that only its owner can read. One that exists is replaced only if asked.
    pub fn write(&self, path: &Path, replace: bool) -> io::Result<()> {
        let folder = path.parent().filter(|parent| !parent.as_os_str().is_empty()).unwrap_or(Path::new("."));
        let mut draft = tempfile::NamedTempFile::new_in(folder)?;
        draft.write_all(self.to_text().as_bytes())?;
        draft.as_file().sync_all()?;
        if replace { draft.persist(path) } else { draft.persist_noclobber(path) }?;
        Ok(())
    }

    /// Eight digits that tell whether two PCs hold the same key, and give nothing of it away.
    pub fn fingerprint(&self) -> String {
        hex::encode(&blake3::derive_key("cyclorama 2026-12 key fingerprint", &self.0)[..4])
    }

    fn pair(&self, context: &str) -> Result<KeyPair, rcgen::Error> {
        let pkcs8 = [&PKCS8_PREFIX[..], &blake3::derive_key(context, &self.0)].concat();
        KeyPair::from_pkcs8_der_and_sign_algo(&PrivatePkcs8KeyDer::from(pkcs8), &rcgen::PKCS_ED25519)
    }

    /// rcgen's certificates are valid from 1975 to 4096, so a PC with a flat clock battery still joins.
    fn identity(&self, context: &str, name: &str, purpose: ExtendedKeyUsagePurpose) -> Result<Identity, Failure> {
        let mut authority = CertificateParams::default();
        authority.distinguished_name.push(DnType::CommonName, "cyclorama cluster");
        authority.is_ca = IsCa::Ca(BasicConstraints::Constrained(0));
        let authority = CertifiedIssuer::self_signed(authority, self.pair("cyclorama 2026-12 authority key")?)?;
        let mut roots = RootCertStore::empty();
        roots.add(authority.der().clone())?;

        let (mut own, pair) = (CertificateParams::new([name.to_owned()])?, self.pair(context)?);
        own.extended_key_usages = vec![purpose];
        let chain = vec![own.signed_by(&pair, &authority)?.der().clone()];
        Ok((Arc::new(roots), chain, PrivatePkcs8KeyDer::from(pair.serialize_der()).into()))
    }

    fn node_identity(&self) -> Result<Identity, Failure> {
        self.identity("cyclorama 2026-12 node key", "node.cyclorama.invalid", ExtendedKeyUsagePurpose::ClientAuth)
    }

    pub(crate) fn master_tls(&self) -> Result<rustls::ServerConfig, Failure> {
        let (roots, chain, key) =
            self.identity("cyclorama 2026-12 master key", MASTER_NAME, ExtendedKeyUsagePurpose::ServerAuth)?;
        let builder = rustls::ServerConfig::builder_with_provider(provider()).with_protocol_versions(&[&TLS13])?;
        Ok(builder
            .with_client_cert_verifier(WebPkiClientVerifier::builder_with_provider(roots, provider()).build()?)
            .with_single_cert(chain, key)?)
    }

    pub(crate) fn node_tls(&self) -> Result<rustls::ClientConfig, Failure> {
        let (roots, chain, key) = self.node_identity()?;
        Ok(trusting(roots)?.with_client_auth_cert(chain, key)?)
    }

    /// Clients that trust this key's master, but show no certificate or one from another key.
    #[cfg(test)]
    pub(crate) fn strangers(&self) -> [rustls::ClientConfig; 2] {
        let builder = || trusting(self.node_identity().unwrap().0).unwrap();
        let (_, chain, key) = Self::generate().unwrap().node_identity().unwrap();
        [builder().with_no_client_auth(), builder().with_client_auth_cert(chain, key).unwrap()]
    }
}

#[test]
fn a_key_of_format_1_keeps_its_meaning_and_faults_do_not_quote_it() {
    let digits = "0123456789abcdef".repeat(4);
    let key = ClusterKey::parse("k", &format!("cyclorama-key 1\r\n{}\r\n\r\n", digits.to_uppercase())).unwrap();
    assert_eq!(key.to_text(), format!("cyclorama-key 1\n{digits}\n"));
    let fault = ClusterKey::parse("k", &format!("cyclorama-key 1\n{}", &digits[1..])).err().unwrap().to_string();
    assert!(fault.contains("cut short") && !fault.contains("abcdef"), "{fault}");
}
