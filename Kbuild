# SPDX-License-Identifier: GPL-2.0

obj-m := sch_lap.o

lap_sources := $(wildcard $(addprefix $(src)/kmod/,*.c core/*.c core/*/*.c))
sch_lap-y := $(patsubst $(src)/%.c,%.o,$(sort $(lap_sources)))

ccflags-y := -I$(src)/kmod -DLAP_VERSION='"$(shell cat $(src)/VERSION)"'

# $(call lap_probe,WORD,HEADER), for kmod/compat.h.
lap_probe = $(shell grep -sqw $(1) $(srctree)/include/$(2) && echo -DLAP_HAVE_$(1))

ccflags-y += $(call lap_probe,QDISC_DROP_OVERLIMIT,net/dropreason-qdisc.h)
ccflags-y += $(call lap_probe,SKB_DROP_REASON_QDISC_CONGESTED,net/dropreason-core.h)
ccflags-y += $(call lap_probe,SKB_DROP_REASON_QUEUE_PURGE,net/dropreason-core.h)
ccflags-y += $(call lap_probe,__tcf_kfree_skb_list,net/sch_generic.h)
ccflags-y += $(call lap_probe,netif_get_link_ksettings,linux/ethtool.h)
ccflags-y += $(call lap_probe,pkt_segs,net/sch_generic.h)
ccflags-y += $(call lap_probe,qdisc_qlen_inc,net/sch_generic.h)
ccflags-y += $(call lap_probe,skb_gso_segment,net/gso.h)
ccflags-y += $(call lap_probe,tcf_set_drop_reason,net/sch_generic.h)
