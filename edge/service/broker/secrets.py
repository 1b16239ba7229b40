"""The broker's password and certificates, from their files."""

import ssl

from edge.errors import HeatcastError
from edge.formats.settings import marked_encoding
from edge.service.config.gateway_file import Broker

_MAX_PASSWORD_BYTES = 16 << 10


def read_password(broker: Broker) -> str | None:
    path = broker.password_file
    if path is None:
        return None
    try:
        with path.open("rb") as file:
            raw = file.read(_MAX_PASSWORD_BYTES)
        return raw.decode(marked_encoding(raw) or "utf-8").rstrip("\r\n")
    except OSError as error:
        # The name is left out: it is where people write the password itself by mistake.
        raise HeatcastError(f"Cannot read mqtt.password_file: {error.strerror}. Check its path and owner.") from None
    except UnicodeDecodeError:
        raise HeatcastError(f"The password in {path} is not UTF-8. Save the file as UTF-8.") from None


def tls_context(broker: Broker) -> ssl.SSLContext | None:
    """It always checks the broker's certificate and name."""
    if not broker.tls:
        return None
    try:
        context = ssl.create_default_context(cafile=broker.ca_file)
    except OSError as error:
        raise HeatcastError(f"Cannot use mqtt.ca_file {broker.ca_file}: {error.strerror}. Give a PEM file.") from error
    # Python 3.13 sets this flag, which faults the form of certificates that Mosquitto's own recipe makes: they state no
    # key usage. Without it, signatures, dates, the right to sign and the name are checked as in earlier Pythons.
    context.verify_flags &= ~ssl.VERIFY_X509_STRICT
    if broker.cert_file:
        try:
            context.load_cert_chain(broker.cert_file, broker.key_file, password="")  # or OpenSSL would prompt
        except OSError as error:
            raise HeatcastError(
                f"Cannot use mqtt.cert_file {broker.cert_file} with its key: {error.strerror}. "
                "Give PEM files that belong together, and a key without a passphrase."
            ) from error
    return context
