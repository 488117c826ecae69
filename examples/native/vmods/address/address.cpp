#include "address.vmod.hpp"

#include <cstring>

vmodkit::Ip vmod::address::anonymize(vmodkit::Context& ctx, vmodkit::Ip ip) {
  if (!ip.has_value()) ctx.fail("there is no address");
  unsigned char bytes[16] = {};
  std::memcpy(bytes, ip.data(), ip.version() == 4 ? 3 : 6);
  return vmodkit::Ip::from_bytes(bytes, ip.size(), ip.port());
}
