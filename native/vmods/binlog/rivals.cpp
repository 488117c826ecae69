#include "rivals.hpp"

#include <algorithm>
#include <stdexcept>

namespace vmod::binlog {

using Fit = Names::Fit;

Rivals::Rivals(Claims& claims, const Config& config) : config_(config) {
  for (const Claim& claim : claims.with_header(config.layout.header)) {
    // One log's folder may lie within the other's.
    const std::string theirs = claim.directory + '/', ours = config.directory + '/';
    if (ours.starts_with(theirs) || theirs.starts_with(ours))
      warm_.push_back({claim, Names(claim.pattern)});
  }
  for (const std::string& pattern : announced_patterns(config.directory)) {
    try {
      if (pattern != config.pattern) announced_.emplace_back(pattern);
    } catch (const std::invalid_argument&) {
      // No log has written that.
    }
  }
}

Fit Rivals::fit_of(const Rival& rival, const std::string& name) const {
  const std::string path = config_.directory + '/' + name, folder = rival.claim.directory + '/';
  return path.starts_with(folder) ? rival.names.fit_of(path.substr(folder.size())) : Fit::none;
}

bool Rivals::names_exactly(const std::string& name) const {
  return std::ranges::any_of(announced_,
                             [&](auto& names) { return names.fit_of(name) == Fit::exact; }) ||
         std::ranges::any_of(warm_, [&](auto& rival) { return fit_of(rival, name) == Fit::exact; });
}

std::vector<const Claim*> Rivals::claims_on(const std::string& name) const {
  std::vector<const Claim*> claims;
  Fit best = Fit::with_serial;
  for (const Rival& rival : warm_) {
    const Fit fit = fit_of(rival, name);
    if (fit > best) claims.clear();
    if (fit >= best) claims.push_back(&rival.claim);
    best = std::max(best, fit);
  }
  return claims;
}

}  // namespace vmod::binlog
