#pragma once

#include <string>
#include <vector>

#include "claims.hpp"
#include "names.hpp"

namespace vmod::binlog {

// The other logs that may have a say about one log's files. It lasts for one sweep.
class Rivals {
 public:
  // The config must outlive this object.
  Rivals(Claims& claims, const Config& config);

  // Whether another pattern gives this very name. `name` is within the config's folder.
  bool names_exactly(const std::string& name) const;
  // The logs of warm VCLs that could have written the file, which include this log itself.
  std::vector<const Claim*> claims_on(const std::string& name) const;

 private:
  struct Rival {
    Claim claim;
    Names names;
  };

  Names::Fit fit_of(const Rival& rival, const std::string& name) const;

  const Config& config_;
  std::vector<Rival> warm_;
  // Of any process, and of VCLs that may be gone.
  std::vector<Names> announced_;
};

}  // namespace vmod::binlog
