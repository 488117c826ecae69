#pragma once

#include <string>
#include <string_view>

namespace db::pgsql {

// The SHA-256 digest of FIPS 180-4, as 64 hexadecimal digits. libpq may be built without OpenSSL,
// so the driver cannot take it from there.
std::string sha256_hex(std::string_view bytes);

}  // namespace db::pgsql
