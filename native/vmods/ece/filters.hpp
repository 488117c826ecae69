// The coding as Varnish filters: their headers, keys and counters.
#pragma once

#include <cstdint>
#include <memory>
#include <optional>
#include <string>

#include "ece.vmod.hpp"

namespace vmod::ece {

// One named filter of one VCL. Only vcl_init changes it; after that, all threads read it.
struct Setup {
  std::string name;
  std::optional<vmodkit::CounterSet<Counters>> stats;

  void create_stats(vmodkit::Context& ctx) {
    if (!stats) stats.emplace(ctx, name);
  }
};

std::shared_ptr<Setup> add_encrypter(vmodkit::Context& ctx, std::string_view name,
                                     std::uint32_t record_size, std::string key_header);

std::shared_ptr<Setup> add_decrypter(vmodkit::Context& ctx, std::string_view name,
                                     std::size_t chunk_size, std::uint64_t max_record_size);

}  // namespace vmod::ece
