/* What the generated table.c is made of. */
#ifndef VMODKIT_VARNISHD_VARIABLES_H
#define VMODKIT_VARNISHD_VARIABLES_H

#include "../../../sdk/host/variables.h"
#include "../varnishd.h"

#pragma GCC visibility push(hidden)

#define VMK_ANY(function) ((void (*)(void))(function))
#define VMK_DIRECT(methods) .place_offset = offsetof(struct vrt_ctx, method), .direct = (methods)

#define VMK_METHODS_CLIENT VCL_MET_TASK_C
#define VMK_METHODS_BACKEND VCL_MET_TASK_B
#if VMK_HAS_REFRESH
#define VMK_METHODS_BACKEND_REFRESH VCL_MET_BACKEND_REFRESH
#else
#define VMK_METHODS_BACKEND_REFRESH 0
#endif

/* Before 7.3, varnishd writes an id into the workspace, as a STRING. */
#if VRT_MAJOR_VERSION >= 17
#define vmk_read_req_xid VRT_r_req_xid
#define vmk_read_bereq_xid VRT_r_bereq_xid
#define vmk_read_sess_xid VRT_r_sess_xid
#else
VCL_INT vmk_read_req_xid(VRT_CTX);
VCL_INT vmk_read_bereq_xid(VRT_CTX);
VCL_INT vmk_read_sess_xid(VRT_CTX);
#endif

/* Before 7.4, varnishd panics in vcl_synth, where it looks for an object. */
#if VRT_MAJOR_VERSION >= 18
#define vmk_read_resp_filters VRT_r_resp_filters
#else
VCL_STRING vmk_read_resp_filters(VRT_CTX);
#endif

/* varnishd's own take workspace. */
vmk_blob vmk_read_req_hash(VRT_CTX);
vmk_blob vmk_read_bereq_hash(VRT_CTX);

#pragma GCC visibility pop

#endif
