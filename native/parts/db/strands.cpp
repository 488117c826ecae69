#include "strands.hpp"

#include "params/strands.hpp"

namespace db {
namespace {

bool has_literal_strict(const vmodkit::Context& ctx, vmodkit::Strands pieces) {
  params::Parser parser;
  try {
    for (const vmodkit::String piece : pieces) {
      if (ctx.is_literal(piece)) parser.syntax(piece.view());
    }
    const params::List list = parser.finish();
    const std::string* const strict = list.find("strict");
    return strict && *strict == "1";
  } catch (const vmodkit::Error&) {
    return false;  // The literals are no list by themselves.
  }
}

params::List read_in_init(const vmodkit::Context& ctx, vmodkit::Strands pieces) {
  if (pieces.size() > 1 && has_literal_strict(ctx, pieces)) return params::parse(ctx, pieces, true);
  params::Parser parser;
  for (const vmodkit::String piece : pieces) parser.syntax(piece.view());
  return parser.finish();
}

}  // namespace

QueryText::QueryText(const vmodkit::Context& ctx, vmodkit::Strands pieces)
    : is_trusted_(!params::is_in_request(ctx)) {
  for (const vmodkit::String piece : pieces) {
    const std::size_t begin = text_.size();
    text_ += piece.view();
    // A client may also leave its text out, as with `"... id = " + req.http.id + " - 1"`.
    const bool counts = text_.size() > begin || !is_trusted_;
    if (counts && (!piece || !ctx.is_literal(piece))) computed_.push_back({begin, text_.size()});
  }
}

params::List read_variables(const vmodkit::Context& ctx, vmodkit::Strands pieces,
                            const Config& config) {
  return params::parse(ctx, pieces, config.is_strict);
}

Destinations::Address Destinations::read(const vmodkit::Context& ctx, vmodkit::Strands type,
                                         vmodkit::Strands parameters) {
  const bool is_in_request = params::is_in_request(ctx);
  Address address{{},
                  is_in_request ? params::parse(ctx, parameters) : read_in_init(ctx, parameters)};
  const char* computed = nullptr;
  for (const vmodkit::String piece : type) {
    address.type += piece.view();
    if (!ctx.is_literal(piece)) computed = "type";
  }
  std::string destination = address.type;
  for (const char* name :
       {"server", "port", "database", "config", "group", "cacert", "password_file", "options"}) {
    if (name == std::string_view("database") && address.type != "sqlite") continue;
    const params::Item* const item = address.parameters.find_item(name);
    destination.append(1, '\0').append(item ? '=' + item->value : "");
    if (item && item->is_computed) computed = name;
  }
  if (!is_in_request) {
    known_.insert(std::move(destination));
  } else if (computed && !known_.contains(destination)) {
    throw vmodkit::Error("the ", computed,
                         " is computed, and vcl_init has not opened that server or file; "
                         "open it there too, or write the value in the VCL");
  }
  return address;
}

}  // namespace db
