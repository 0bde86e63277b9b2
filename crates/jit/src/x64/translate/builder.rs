//! A thin layer over Cranelift's instruction builder: blocks, the frame's slots, symbols and calls.

use cranelift_codegen::cursor::{Cursor, FuncCursor};
use cranelift_codegen::entity::SecondaryMap;
use cranelift_codegen::ir::InstructionData;
use cranelift_codegen::ir::condcodes::{CondCode, IntCC};
use cranelift_codegen::ir::types::I64;
use cranelift_codegen::ir::{
    AbiParam, Block, BlockArg, ExtFuncData, ExternalName, FuncRef, Function, GlobalValue, GlobalValueData, Inst,
    InstBuilder, JumpTableData, MemFlagsData, SigRef, Signature, SourceLoc, StackSlot, StackSlotData, StackSlotKind,
    TrapCode, Type, UserExternalName, Value,
};
use cranelift_codegen::isa::CallConv;
use gadt_lower::Site;
use gadt_runtime::compiled::layout::WORD;
use gadt_runtime::compiled::{Fault, Stub};
use rustc_hash::FxHashMap;
use smallvec::SmallVec;

use super::Translation;
use crate::x64::code::{CallPoint, Target};

pub type Values = SmallVec<[Value; 8]>;
pub type Types = SmallVec<[Type; 8]>;

/// Never `readonly` or `can_move`: such a load may sink below a collection.
const ACCESS: MemFlagsData = MemFlagsData::trusted();

/// Follows a call that does not return.
const NO_RETURN: TrapCode = TrapCode::unwrap_user(1);

pub enum Destination {
    Known(Target),
    Computed(Value),
}

pub struct Builder<'a> {
    cursor: FuncCursor<'a>,
    current: Block,
    slots: StackSlot,
    slots_address: Value,
    /// Where a stub that preserves every register leaves its answer.
    answer: Option<StackSlot>,
    ranks: SecondaryMap<Block, u32>,
    targets: Vec<Target>,
    names: FxHashMap<Target, ExternalName>,
    globals: FxHashMap<Target, GlobalValue>,
    signatures: FxHashMap<(CallConv, Types, Types), SigRef>,
    callees: FxHashMap<(Target, SigRef), FuncRef>,
    calls: Vec<CallPoint>,
}

fn block_args(values: &[Value]) -> SmallVec<[BlockArg; 8]> {
    values.iter().copied().map(BlockArg::Value).collect()
}

fn words(count: u32) -> StackSlotData {
    StackSlotData::new(StackSlotKind::ExplicitSlot, count * WORD as u32, WORD.ilog2() as u8)
}

impl<'a> Builder<'a> {
    pub fn new(function: &'a mut Function) -> Builder<'a> {
        let slots = function.create_sized_stack_slot(words(0));
        let current = function.dfg.make_block();
        function.layout.append_block(current);
        let mut cursor = FuncCursor::new(function).at_bottom(current);
        // Each use folds this into its addressing mode, so it takes no register.
        let slots_address = cursor.ins().stack_addr(I64, slots, 0);
        Builder {
            cursor,
            current,
            slots,
            slots_address,
            answer: None,
            ranks: SecondaryMap::new(),
            targets: Vec::new(),
            names: FxHashMap::default(),
            globals: FxHashMap::default(),
            signatures: FxHashMap::default(),
            callees: FxHashMap::default(),
            calls: Vec::new(),
        }
    }

    pub fn finish(self) -> Translation {
        Translation { targets: self.targets, calls: self.calls, slots: self.slots }
    }

    pub fn ins(&mut self) -> impl InstBuilder<'_> + use<'_, 'a> {
        self.cursor.ins()
    }

    pub fn word(&mut self, word: u64) -> Value {
        self.ins().iconst(I64, word as i64)
    }

    pub fn load(&mut self, ty: Type, address: Value, offset: i32) -> Value {
        self.ins().load(ty, ACCESS, address, offset)
    }

    pub fn store(&mut self, value: Value, address: Value, offset: i32) {
        self.ins().store(ACCESS, value, address, offset);
    }

    pub fn reinterpret(&mut self, ty: Type, value: Value) -> Value {
        self.ins().bitcast(ty, MemFlagsData::new(), value)
    }

    pub fn load_slot(&mut self, ty: Type, slot: u32) -> Value {
        let value = self.load(ty, self.slots_address, slot as i32 * WORD as i32);
        // This costs nothing, but keeps the load from being merged into its use. Cranelift would address a merged one
        // through a register, and keep that register across calls.
        self.reinterpret(ty, value)
    }

    pub fn store_slot(&mut self, value: Value, slot: u32) {
        let size = &mut self.cursor.func.sized_stack_slots[self.slots].size;
        *size = (*size).max((slot + 1) * WORD as u32);
        self.store(value, self.slots_address, slot as i32 * WORD as i32);
    }

    pub fn answer_address(&mut self) -> Value {
        let slot = *self.answer.get_or_insert_with(|| self.cursor.func.create_sized_stack_slot(words(1)));
        self.ins().stack_addr(I64, slot, 0)
    }

    pub fn current(&self) -> Block {
        self.current
    }

    pub fn new_block(&mut self) -> Block {
        let block = self.cursor.func.dfg.make_block();
        self.cursor.func.layout.append_block(block);
        block
    }

    /// A higher rank makes a block likelier to be reached without a jump.
    pub fn ranked_block(&mut self, rank: u32) -> Block {
        let block = self.new_block();
        self.ranks[block] = rank;
        block
    }

    pub fn cold_block(&mut self) -> Block {
        let block = self.new_block();
        self.cursor.func.layout.set_cold(block);
        block
    }

    pub fn parameter(&mut self, block: Block, ty: Type) -> Value {
        self.cursor.func.dfg.append_block_param(block, ty)
    }

    pub fn switch_to(&mut self, block: Block) {
        self.current = block;
        self.cursor.goto_bottom(block);
    }

    pub fn jump(&mut self, block: Block, args: &[Value]) {
        self.ins().jump(block, &block_args(args));
    }

    /// Cranelift lays out the second way of a branch first, so the one of higher rank is put there.
    pub fn branch(&mut self, condition: Value, then: Block, otherwise: Block) {
        if self.ranks[then] > self.ranks[otherwise] {
            let opposite = self.negate(condition);
            self.ins().brif(opposite, otherwise, &[], then, &[]);
        } else {
            self.ins().brif(condition, then, &[], otherwise, &[]);
        }
    }

    fn negate(&mut self, condition: Value) -> Value {
        let dfg = &self.cursor.func.dfg;
        match dfg.value_def(condition).inst().map(|inst| dfg.insts[inst]) {
            Some(InstructionData::IntCompare { cond, args, .. }) => {
                self.ins().icmp(cond.complement(), args[0], args[1])
            }
            Some(InstructionData::FloatCompare { cond, args, .. }) => {
                self.ins().fcmp(cond.complement(), args[0], args[1])
            }
            _ => self.ins().icmp_imm_s(IntCC::Equal, condition, 0),
        }
    }

    pub fn jump_table(&mut self, index: Value, blocks: &[Block], default: Block) {
        let dfg = &mut self.cursor.func.dfg;
        let entries: Vec<_> = blocks.iter().map(|&block| dfg.block_call(block, &[])).collect();
        let table = JumpTableData::new(dfg.block_call(default, &[]), &entries);
        let table = self.cursor.func.create_jump_table(table);
        self.ins().br_table(index, table);
    }

    /// Starts a cold block that is entered if the condition holds. Gives the block where both ways meet again, which
    /// the usual way enters with these words.
    pub fn begin_detour(&mut self, condition: Value, usual: &[Value]) -> Block {
        let (cold, merge) = (self.cold_block(), self.new_block());
        self.ins().brif(condition, cold, &[], merge, &block_args(usual));
        self.switch_to(cold);
        merge
    }

    /// Ends the cold block with its own words, and gives the words of whichever way was taken.
    pub fn end_detour(&mut self, merge: Block, rare: &[Value]) -> Values {
        self.jump(merge, rare);
        self.switch_to(merge);
        rare.iter().map(|_| self.parameter(merge, I64)).collect()
    }

    /// As [`Builder::end_detour`], for a detour from a block that is cold itself.
    pub fn end_cold_detour(&mut self, merge: Block, rare: &[Value]) -> Values {
        self.cursor.func.layout.set_cold(merge);
        self.end_detour(merge, rare)
    }

    fn name(&mut self, target: Target) -> ExternalName {
        let declare = || {
            let name = UserExternalName::new(0, self.targets.len() as u32);
            self.targets.push(target);
            ExternalName::User(self.cursor.func.declare_imported_user_function(name))
        };
        self.names.entry(target).or_insert_with(declare).clone()
    }

    pub fn address(&mut self, target: Target) -> Value {
        let name = self.name(target);
        let symbol = GlobalValueData::Symbol { name, offset: 0.into(), colocated: true, tls: false };
        let global = *self.globals.entry(target).or_insert_with(|| self.cursor.func.create_global_value(symbol));
        self.ins().symbol_value(I64, global)
    }

    fn signature(&mut self, call_conv: CallConv, args: &[Value], results: Types) -> SigRef {
        let params = args.iter().map(|&arg| self.cursor.func.dfg.value_type(arg)).collect();
        *self.signatures.entry((call_conv, params, results)).or_insert_with_key(|(_, params, results)| {
            let abi = |types: &Types| types.iter().copied().map(AbiParam::new).collect();
            self.cursor.func.import_signature(Signature { params: abi(params), returns: abi(results), call_conv })
        })
    }

    fn callee(&mut self, target: Target, signature: SigRef) -> FuncRef {
        let callee = ExtFuncData { name: self.name(target), signature, colocated: true, patchable: false };
        *self.callees.entry((target, signature)).or_insert_with(|| self.cursor.func.import_function(callee))
    }

    pub fn call(
        &mut self,
        conv: CallConv,
        to: Destination,
        args: &[Value],
        results: Types,
        point: CallPoint,
    ) -> Values {
        let signature = self.signature(conv, args, results);
        let inst = match to {
            Destination::Known(target) => {
                let callee = self.callee(target, signature);
                self.ins().call(callee, args)
            }
            Destination::Computed(code) => self.ins().call_indirect(signature, code, args),
        };
        self.describe(inst, point);
        self.cursor.func.dfg.inst_results(inst).into()
    }

    fn describe(&mut self, call: Inst, point: CallPoint) {
        if point != CallPoint::default() {
            self.cursor.func.set_srcloc(call, SourceLoc::new(self.calls.len() as u32));
            self.calls.push(point);
        }
    }

    pub fn tail_call(&mut self, to: Destination, args: &[Value]) {
        let results = self.cursor.func.signature.returns.iter().map(|result| result.value_type).collect();
        let signature = self.signature(CallConv::Tail, args, results);
        match to {
            Destination::Known(target) => {
                let callee = self.callee(target, signature);
                self.ins().return_call(callee, args)
            }
            Destination::Computed(code) => self.ins().return_call_indirect(signature, code, args),
        };
    }

    /// Calls a stub that preserves every register, and so leaves the register allocator's choices alone.
    pub fn call_stub(&mut self, stub: Stub, args: &[Value], point: CallPoint) {
        self.call(CallConv::PreserveAll, Destination::Known(Target::Stub(stub)), args, Types::new(), point);
    }

    /// Ends the current block, which can then run at most once.
    pub fn fail(&mut self, fault: Fault, details: &[Value], site: Option<Site>) {
        let args: Values = [self.word(fault as u64)].into_iter().chain(details.iter().copied()).collect();
        self.call_stub(Stub::Fail, &args, CallPoint { site, ..CallPoint::default() });
        self.ins().trap(NO_RETURN);
        if self.cursor.func.layout.entry_block() != Some(self.current) {
            self.cursor.func.layout.set_cold(self.current);
        }
    }

    pub fn fail_if(&mut self, condition: Value, fault: Fault, details: &[Value], site: Site) {
        let rest = self.begin_detour(condition, &[]);
        self.fail(fault, details, Some(site));
        self.switch_to(rest);
    }
}
