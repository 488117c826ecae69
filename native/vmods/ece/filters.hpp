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
  // For encryption.
  std::uint32_t record_size = 0;
  std::string key_header = {};
  // For decryption.
  std::size_t chunk_size = 0;
  std::uint64_t max_record_size = 0;
  std::optional<vmodkit::CounterSet<Counters>> stats = {};

  void create_stats(vmodkit::Context& ctx) {
    if (!stats) stats.emplace(ctx, name);
  }
};

// The filter keeps its Setup for as long as the VCL lasts.
void add_encrypter(vmodkit::Context& ctx, std::shared_ptr<Setup> setup);
void add_decrypter(vmodkit::Context& ctx, std::shared_ptr<Setup> setup);
// The two filters that carry out a Plan.
void add_filters_of_calls(vmodkit::Context& ctx, std::shared_ptr<Setup> default_decrypter);

}  // namespace vmod::ece
