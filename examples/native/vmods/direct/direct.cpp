#include "direct.vmod.hpp"

#include <vmodkit/varnish.hpp>

extern "C" {
#include <vsa.h>
}

bool vmod::direct::allows(vmodkit::Context& ctx, vmodkit::Acl list, vmodkit::String text) {
  const vmodkit::Ip ip = vmodkit::Ip::parse(text.view());
  if (!ip.has_value()) return false;
  void* const memory = ctx.allocate<char>(vsa_suckaddr_len);
  const int family = ip.version() == 4 ? AF_INET : AF_INET6;
  const auto size = static_cast<unsigned>(ip.size());
  return VRT_acl_match(vmodkit::varnish::context(ctx), vmodkit::varnish::unwrap<VCL_ACL>(ctx, list),
                       VSA_BuildFAP(memory, family, ip.data(), size, nullptr, 0));
}
