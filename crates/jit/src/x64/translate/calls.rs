//! Calls of procedures, closures and natives, and the use of constants.

use cranelift_codegen::ir::condcodes::IntCC;
use cranelift_codegen::ir::types::{F64, I8, I64};
use cranelift_codegen::ir::{InstBuilder, Value};
use cranelift_codegen::isa::CallConv;
use gadt_lower::{Atom, Call, Callee, MAX_CLOSURE_ARITY, Site, Stmt, Var};
use gadt_runtime::Native;
use gadt_runtime::compiled::{Stub, layout};
use gadt_syntax::DefId;
use smallvec::smallvec;

use super::Translator;
use super::builder::{Destination, Values};
use super::liveness::may_collect;
use super::memory::ID_OFFSET;
use crate::x64::code::{CallPoint, Target};

const _: () = assert!(MAX_CLOSURE_ARITY == layout::MAX_ARITY as usize);

impl Translator<'_> {
    pub(super) fn call(&mut self, stmt: &Stmt, results: &[Var], call: &Call) {
        let (destination, args) = self.prepare(call);
        let live = self.liveness.take_point(stmt);
        let point = self.suspend(&live, call.site);
        let types = results.iter().map(|&var| self.type_of(var)).collect();
        let values = self.b.call(CallConv::Tail, destination, &args, types, point);
        results.iter().zip(values).for_each(|(&var, value)| self.define(var, value));
    }

    pub(super) fn tail_call(&mut self, call: &Call) {
        let (destination, args) = self.prepare(call);
        self.b.tail_call(destination, &args);
    }

    fn prepare(&mut self, call: &Call) -> (Destination, Values) {
        self.nearest_site = Some(call.site);
        self.widest_call = self.widest_call.max(call.args.len());
        match call.callee {
            // A literal float is passed unboxed, and every other atom has only one form.
            Callee::Direct(symbol) => {
                (Destination::Known(Target::Code(symbol)), call.args.iter().map(|&arg| self.float(arg)).collect())
            }
            Callee::Value(callee) => {
                let count = call.args.len();
                let args: Values = call.args.iter().chain([&callee]).map(|&arg| self.word(arg)).collect();
                let arity = self.b.load(I8, args[count], ID_OFFSET);
                let own_code = self.b.load(I64, args[count], layout::field_offset(0));
                let adapter = self.b.address(Target::Stub(Stub::Apply(count as u8)));
                let is_exact = self.b.ins().icmp_imm_s(IntCC::Equal, arity, count as i64);
                (Destination::Computed(self.b.ins().select(is_exact, own_code, adapter)), args)
            }
        }
    }

    pub(super) fn native(&mut self, stmt: &Stmt, native: Native, atoms: &[Atom], site: Site) -> Value {
        let (stub, ty) = if native.is_float_function() { (Stub::FloatFunction, F64) } else { (Stub::Native, I64) };
        let mut args: Values = smallvec![self.b.word(native as u64)];
        args.extend(atoms.iter().map(|&atom| self.atom(atom, ty)));
        let point = if may_collect(native) {
            let live = self.liveness.take_point(stmt);
            self.suspend(&live, site)
        } else {
            CallPoint { site: Some(site), ..CallPoint::default() }
        };
        self.b.call(CallConv::SystemV, Destination::Known(Target::Stub(stub)), &args, smallvec![ty], point)[0]
    }

    pub(super) fn constant(&mut self, stmt: &Stmt, def: DefId) -> Value {
        let slot = self.b.address(Target::Constant(def));
        let value = self.b.load(I64, slot, 0);
        let is_unset = self.b.ins().icmp_imm_s(IntCC::Equal, value, layout::UNSET as i64);
        let live = self.liveness.take_point(stmt);
        self.rarely_collect(is_unset, value, &live, |this, point| {
            this.b.call_stub(Stub::Force, &[slot], point);
            this.b.load(I64, slot, 0)
        })
    }
}
